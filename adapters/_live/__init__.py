"""Unbounded input: streams that feed an estimator, and sources that feed windows.

`streams` and `samplers` pull events for one estimator until it stops. A `LiveSource` (`iterables`,
`follow`, or a Kafka consumer) gives batches to the loop in `feeding`, which yields a result for
each window. `stored` cuts bounded data into windows, and `annotator` adds the notes for both.
"""
