"""Parquet tables, whose blocks are row groups."""
