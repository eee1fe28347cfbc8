"""Tables as sources: DataFrames, series, queries, cursors and Arrow streams.

A `Projection` finds the columns that a selection needs in a table's schema. A `BatchedSource`
reads those in batches, and the package `arrow` counts them. Parquet and Dask build on both.
Nothing outside `arrow` needs pyarrow: without it, rows are counted in Python.
"""
