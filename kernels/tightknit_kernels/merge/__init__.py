"""Joining sets that overlap."""
