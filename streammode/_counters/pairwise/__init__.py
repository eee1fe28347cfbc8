"""Counters for values that only the user's comparison function can tell apart.

`oracle` wraps that function. `bins` and `algorithm2` need it to be transitive, and sort values
into classes. `duels` does not, and looks for one record that matches many others.
"""
