"""The one-mode projection of a two-sided graph."""
