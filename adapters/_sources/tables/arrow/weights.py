"""Prepares a column of weights, so that Arrow sums them without overflow or rounding.

Each weight becomes a whole number of units, in 128 bits. A float's unit is a power of two that
depends on its size, and rows are grouped by that exponent as well as by their keys. So every sum
is exact, whatever the order of the rows and the number of threads.
"""

from collections.abc import Iterator
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from streammode._common import WeightSum

from .group_count import DistinctRows
from .values import Column, as_mask

_UNITS = pa.decimal128(38, 0)
_MANTISSA_BITS, _EXPONENT_STEP = 53, 24
_MAX_DIGITS = 24
"""With at most so many digits in a weight, or 77 bits, 10**14 rows cannot overflow a sum."""


class Weights(NamedTuple):
    """Weights, each as `units` times 2 to the `exponents`, divided by 10 to the `digits`."""

    units: Any
    exponents: Any
    digits: int = 0


def summable_rows(column: Column) -> Any:
    """A NumPy mask of the weights that Arrow can sum. Python reads the others, or refuses them."""
    if isinstance(column, list) or not _is_summable(column.type):
        return np.zeros(len(column), bool)
    if pa.types.is_decimal(column.type):
        return as_mask(column.is_valid()) & (_limbs(column)[:, 1].view(np.int64) >= 0)
    numbers = column.to_numpy(zero_copy_only=False)  # a null becomes NaN
    return (numbers >= 0) & (numbers < np.inf)


def as_weights(column: Any) -> Weights:
    """The cells must all be summable."""
    exponents = np.zeros(len(column), np.int64)
    if pa.types.is_decimal(column.type):
        return Weights(column.view(_UNITS), pa.array(exponents), column.type.scale)
    numbers, limbs = column.to_numpy(), np.zeros((len(column), 2), np.uint64)
    if pa.types.is_integer(column.type):
        limbs[:, 0] = numbers
    else:
        fractions, powers = np.frexp(numbers)
        mantissas = np.ldexp(fractions, _MANTISSA_BITS).astype(np.uint64)
        # An exponent is never 0, which is kept for whole numbers: their sum must be an int.
        exponents = (powers - _MANTISSA_BITS - 1) // _EXPONENT_STEP * _EXPONENT_STEP + 1
        shifts = (powers - _MANTISSA_BITS - exponents).astype(np.uint64)
        limbs[:, 0], limbs[:, 1] = mantissas << shifts, mantissas >> 1 >> (63 - shifts)
        is_whole = (numbers == np.floor(numbers)) & (numbers < 2**_MANTISSA_BITS)
        limbs[is_whole, 0], limbs[is_whole, 1], exponents[is_whole] = numbers[is_whole], 0, 0
    units = pa.Array.from_buffers(_UNITS, len(column), [None, pa.py_buffer(limbs)])
    return Weights(units, pa.array(exponents, pa.int64()))


def weight_sums(rows: DistinctRows, digits: int) -> Iterator[WeightSum]:
    """The sum of each distinct row, whose last key is its exponent."""
    sums = zip(_integers(rows.totals), _integers(rows.largest), strict=True)
    exponents = rows.keys[-1].to_pylist()
    for (total, largest), exponent, n in zip(sums, exponents, rows.counts, strict=True):
        if exponent or digits:
            unit = Fraction(2) ** exponent / Fraction(10) ** digits
            yield WeightSum(_simplest(total * unit, digits), n, _simplest(largest * unit, digits))
        else:
            yield WeightSum(total, n, largest)


def _simplest(number: Fraction, digits: int) -> int | Fraction:
    return int(number) if digits and number.denominator == 1 else number


def _is_summable(of_type: Any) -> bool:
    if pa.types.is_decimal128(of_type):
        return bool(of_type.precision <= _MAX_DIGITS)
    return bool(pa.types.is_integer(of_type) or pa.types.is_floating(of_type))


def _limbs(decimals: Any) -> Any:
    """The low and the high 64 bits of each."""
    start = 16 * decimals.offset
    return np.frombuffer(decimals.buffers()[1], np.uint64, 2 * len(decimals), start).reshape(-1, 2)


def _integers(decimals: Any) -> list[int]:
    pairs = (pair for chunk in decimals.chunks if len(chunk) for pair in _limbs(chunk).tolist())
    return [high << 64 | low for low, high in pairs]
