"""Windows of a topic by the timestamps of its messages, read by ranges of offsets.

`watch` decides when each window is read. `range_index` knows which offsets may hold its messages,
and `closed_window` offers those to the driver as stored data.
"""
