"""Delimited text such as CSV and TSV: finding its dialect and header, and reading its rows."""
