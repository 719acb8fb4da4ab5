"""Whole-graph kernels: folding, renumbering, cores, trusses and colouring."""
