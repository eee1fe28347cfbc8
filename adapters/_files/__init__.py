"""Text files and pipes: bytes, then lines, then values."""
