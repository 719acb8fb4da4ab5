"""Cliques, cores and trusses whose labels are statistically significant."""
