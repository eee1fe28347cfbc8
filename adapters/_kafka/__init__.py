"""Everything that reads Kafka, through confluent-kafka.

There are two ways to read. `topic` and `windows` fetch chosen ranges of offsets, with no group and
no commit, so they can sample. `consumer` takes messages as they come, and commits them.

Both make their requests through `client`, and turn messages into outcomes with `decoding`.
"""
