"""Windows of a topic by the timestamps of its messages, read by ranges of offsets."""
