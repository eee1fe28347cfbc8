"""Damaged lines of every format, read with the scanner and without."""
