"""Enriched cliques: the cliques within each label, and the best of them when labels are shuffled."""
