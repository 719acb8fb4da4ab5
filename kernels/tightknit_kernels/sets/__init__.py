"""Kernels over found node sets: ordering, hashing, scoring and merging."""
