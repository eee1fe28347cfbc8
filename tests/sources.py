"""Every kind of stored source, made from the same rows. Each line here gets the contract tests.

A maker takes the rows, a folder and pytest's request. It gives a function that makes the source
anew, and the keywords that `certify` needs for it.
"""

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa


def held(convert):
    def make(rows, folder, request):
        data = convert(rows)
        return lambda: data, {}

    return make


SAMPLED = {
    "list": held(list),
    "array": held(lambda rows: np.array(rows, dtype=object)),
    "pandas": held(pd.DataFrame),
    "polars": held(pl.DataFrame),
    "arrow table": held(pa.Table.from_pylist),
}
COUNTED = {
    "generator": lambda rows, folder, request: (lambda: iter(rows), {}),
}
