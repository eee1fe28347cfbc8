"""A format turns a line of text into a value, or into None when it has none."""
