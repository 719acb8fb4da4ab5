"""Cores and cliques of graphs whose edges exist independently, each with its own probability."""
