"""Maximal quasi-cliques."""

from tightknit._models.quasi.algorithm import quasi_cliques

__all__ = ["quasi_cliques"]
