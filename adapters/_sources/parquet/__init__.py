"""Parquet as a source, whose row groups are the blocks that a sample draws.

`source` opens files by path, and `dataset` takes an Arrow Dataset. Both give their row groups to
`base.RowGroupSource`, which prunes them by their `statistics` and counts the rest in Arrow. The
other modules read what Parquet's writers mean: Hive keys, Spark's notes, and lake tables.
"""
