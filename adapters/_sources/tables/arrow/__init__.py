"""Filters, groups and sums whole columns in Arrow, so that only distinct cells reach Python.

`ColumnCounter` is the entry. Python's `Selection` defines every outcome, and a type for which
Arrow is not known to agree with it goes to Python as a list of cells.
"""
