"""The public calls for stored data and for windows.

`certify` and `watch` take any source, and `registry` chooses the class that reads it.
`named_forms` has the calls that take one sort of source each, such as `certify_file`.
"""
