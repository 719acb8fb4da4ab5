"""Seeded graphs with planted communities, for the demo and for tests."""
