"""Counters for values that only a comparison callback can tell apart."""
