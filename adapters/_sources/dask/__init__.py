"""Dask DataFrames, Series, Bags and arrays as a source, whose partitions are the sampled blocks.

`plan` finds the partitions that `compute()` would give, and `graph` runs them one at a time. These
two are the only users of Dask's private parts.
"""
