"""Sources of stored data. Each says how it can be scanned or sampled, and at what cost.

`base` has their base class and `run_query`, which takes a call to its result. `text`, `parquet`,
`tables`, `dask` and `collections` read one family of data each. `tasks` keeps the results of
parallel work in order, whether it runs on `threads` or on a `cluster`.
"""
