"""Motif cliques: the pattern's parser, its translation into tables, and the search."""

from tightknit._models.motif.pattern import projection_for

__all__ = ["projection_for"]
