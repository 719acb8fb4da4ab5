"""Describing a graph, and a stored set as a web page."""
