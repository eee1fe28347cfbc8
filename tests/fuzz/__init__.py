"""Random and damaged input, which the scanner must read as Python does."""
