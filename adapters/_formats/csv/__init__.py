"""Delimited text, such as CSV and TSV.

`sniff` guesses the separator and the header from the first lines. `opening` decides whether the
text is a table at all, and makes a `CsvReader`. The reader splits each row by its `Dialect`, and
picks the wanted cells by its `Columns`. `column_types` guards a sample against rows of another
table. `_scanner/rows.c` is the compiled twin of the reader.
"""
