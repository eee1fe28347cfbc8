"""Bytes become fields: compression, encoding, lines and formats."""
