"""Turns a batch whose fields lead into arrays, as `tags[]` does, into a batch of the elements."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ...._selection.arrays import ArrayName
from ..projection import Projection
from .values import Column, as_column, is_list, plain, taken, to_python


def elements_of(projection: Projection, columns: Sequence[Column]) -> tuple[list[Column], int]:
    """The row's columns and one for each name, and the number of rows that have no element."""
    selection, n_row = projection.selection, len(projection.row)
    by_field = dict(zip(projection.by_field, columns[n_row:], strict=True))
    names = [name for name in selection.names if name is not None]
    try:
        parents, cells = _in_arrow(names, by_field)
    except (NotImplementedError, pa.ArrowInvalid):  # Arrow cannot join or take from every type
        parents, cells = _in_python(projection, list(by_field.values()))
    n_with_elements = int(np.count_nonzero(np.diff(parents, prepend=-1)))
    row = [taken(as_column(column), parents) for column in columns[:n_row]]
    return [*row, *cells], len(columns[0]) - n_with_elements


def _in_python(projection: Projection, columns: Sequence[Column]) -> tuple[Any, list[Column]]:
    whole = [None] if projection.row else []  # it stands in for the row, which has no array
    parents, elements = [], []
    for number, cells in enumerate(zip(*map(to_python, columns), strict=True)):
        for element in projection.selection.elements([*whole, *cells]):
            parents.append(number)
            elements.append(element)
    indices = range(len(whole), len(projection.selection.names))
    return np.array(parents, np.int64), [[cells[n] for cells in elements] for n in indices]


def _in_arrow(names: Sequence[Any], by_field: dict[Any, Column]) -> tuple[Any, list[Column]]:
    """Each element's row, and the cells of each name. Only lists and structs are followed."""
    inside = {name: a for name in names if name not in by_field and (a := ArrayName.of(name))}
    deepest = max((array.arrays for array in inside.values()), key=len)
    if any(array.arrays != deepest[: len(array.arrays)] for array in inside.values()):
        raise NotImplementedError  # Python has the error for unrelated arrays
    cells = {name: as_column(by_field[name]) for name in names if name not in inside}
    elements, rows = by_field[deepest[0]], np.arange(len(by_field[deepest[0]]))
    for depth, step in enumerate(deepest, 1):
        elements, parents = _flattened(elements if depth == 1 else _member(elements, step))
        rows, cells = rows[parents], {name: taken(c, parents) for name, c in cells.items()}
        for name, (arrays, member) in inside.items():
            if len(arrays) == depth:
                cells[name] = as_column(_member(elements, member))
    return rows, [cells[name] for name in names]


def _flattened(lists: Any) -> tuple[Any, Any]:
    """The elements, and the index of each one's list. A null stands for one null element."""
    if isinstance(lists, list) or not is_list(lists.type):
        raise NotImplementedError
    lists = plain(lists)
    lengths = pc.list_value_length(lists).fill_null(1).to_numpy()
    elements, parents = plain(lists.flatten()), np.repeat(np.arange(len(lists)), lengths)
    if lists.null_count:
        is_null = lists.is_null().to_numpy(zero_copy_only=False)[parents]
        elements = elements.take(pa.array(np.cumsum(~is_null) - 1, mask=is_null))
    return elements, parents


def _member(array: Any, path: str) -> Any:
    for step in path.split(".") if path else ():
        is_struct = pa.types.is_struct(array.type)
        names = [member.name for member in array.type] if is_struct else []
        if names.count(step) != 1 or any(name.startswith(f"{step}.") for name in names):
            raise NotImplementedError
        array = array.flatten()[names.index(step)]
    return array
