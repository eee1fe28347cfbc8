"""Small helpers that every package of the adapters may use.

`arguments` checks estimators and paths, `extras` imports optional libraries, `patterns` delays the
compiling of regular expressions, and `cores` chooses a number of threads.
"""
