"""Runs a question: over events, over random draws, or by an exact count."""
