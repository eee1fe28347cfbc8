"""Input: from the paths that a user gives to chunks of whole lines.

`listing` turns paths, globs and addresses into files. It searches a `store`: the local disk, or
one of those in `remote`. Each file is a `ByteSource`, whatever holds it, and so is each member of
a `zip_archive`. `content` tells text from Parquet and Arrow by a file's first bytes.

Text then passes through `compression`, `encoding` and `lines`. `line_ranges` finds the lines in a
part of a file, for sampling and for counting in parallel. `prefetch` overlaps remote requests.
"""
