"""Sources with named columns: DataFrames, queries, cursors and Arrow streams."""
