"""Cypher statements, the analysts' recipes and safe name quoting. Private to Tightknit."""

from tightknit_cypher.quoting import Fragment, all_labels, any_of, literal, quote
from tightknit_cypher.statements import statement

__all__ = ["Fragment", "all_labels", "any_of", "literal", "quote", "statement"]
