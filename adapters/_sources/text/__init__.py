"""Text files and pipes as sources of records.

`source` offers the driver two ways to read them: `counting` reads every line, and `line_sampling`
draws lines at random. `many_files` takes its place for remote files and for very many local ones.
"""
