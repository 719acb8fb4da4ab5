"""Maximal motif cliques: grow a seed from each root, then branch in the small subgraph that the seed leaves."""
