"""Estimating counts that are too large to work out."""
