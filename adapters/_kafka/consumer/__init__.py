"""Reads a live consumer, and commits only what is no longer needed.

`buffers` reads ahead on each partition. `backlog` takes from all buffers in rounds, in the order
that `merge_order` gives. `reader` numbers the records, and has `committer` commit them once they
are released. `source` offers this to windows, and `certify` to an estimator.
"""
