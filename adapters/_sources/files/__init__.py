"""Text files and pipes."""
