"""Maximal quasi-cliques: a search that reports all of them and some smaller sets, and a filter that drops those."""
