"""Counting dense subgraphs without listing them. `tightknit_kernels.counting` explains what a leaf is."""
