"""Seeded random numbers for kernels."""
