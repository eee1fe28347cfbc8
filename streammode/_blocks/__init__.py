"""Sampling where the block, not the row, is the unit of chance."""
