"""Filters: a small subset of Cypher's conditions, with Cypher's meaning.

`grammar.parse` reads one. `cypher.as_cypher` writes it out again for the server, with every value as a parameter and
every name quoted, so that it can do nothing but test. `columns.matches` evaluates it here, over a result's scores.
"""
