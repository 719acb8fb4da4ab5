"""Cypher statements, the analysts' recipes and safe name quoting. Private to Tightknit."""
