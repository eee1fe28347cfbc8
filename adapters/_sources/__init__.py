"""Stored data: what can be read, and at what cost."""
