"""Maximal quasi-cliques."""

from tightknit._models.quasi.search import quasi_cliques

__all__ = ["quasi_cliques"]
