"""Bulk loading of DataFrames into Neo4j: `tables` checks everything first, and `loader` then sends it."""
