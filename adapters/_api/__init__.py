"""The public calls. Each checks its options and chooses the source that reads the data."""
