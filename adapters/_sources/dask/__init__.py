"""Dask DataFrames and Bags, whose blocks are partitions."""
