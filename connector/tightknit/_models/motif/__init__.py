"""Motif cliques: the pattern's parser, its translation into tables, and the search."""

from tightknit._models.motif.pattern import projection_for
from tightknit._models.motif.search import motif_cliques

__all__ = ["motif_cliques", "projection_for"]
