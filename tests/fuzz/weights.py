"""Random numbers, which the scanner must read as Python does and then sum exactly."""

from decimal import Decimal
from fractions import Fraction
from math import nextafter

from streammode.adapters._scanner.plan import FieldPlan, Plan
from tests.fuzz.native import drained, make_scanner


def some_number(rng):
    digits = "".join(rng.choices("0123456789", k=rng.randint(1, 21)))
    point, real = rng.randint(0, len(digits)), rng.random() * 10 ** rng.randint(-3, 16)
    halfway = (Decimal(real) + Decimal(nextafter(real, 2 * real))) / 2
    return rng.choice(
        [
            digits,
            f"{digits[:point]}.{digits[point:]}",
            f"0.{'0' * rng.randrange(30)}{digits}",
            repr(real),
            f"{halfway:f}"[: rng.randint(17, 21)],
            "9" * 19,
        ]
    )


def check(rng, folder=None):
    """Gives the number of weights that the scanner has summed itself."""
    numbers = [some_number(rng) for _ in range(200)]
    scanner = make_scanner(Plan("log", (FieldPlan(0), FieldPlan(1))), weight=1)
    scanner.count("".join(f"1 {number}\n" for number in numbers).encode(), 0, None)
    total, largest, n_summed = 0, 0, 0
    for (_, cell), n in drained(scanner).items():
        if isinstance(cell, str):
            total, largest = total + n * _exact(cell), max(largest, _exact(cell))
        else:
            amount, n_records, most, n_bits = cell
            total += Fraction(amount, 1 << n_bits)
            largest, n_summed = max(largest, Fraction(most, 1 << n_bits)), n_summed + n_records
    assert (total, largest) == (sum(map(_exact, numbers)), max(map(_exact, numbers))), numbers
    return n_summed


def _exact(number):
    return int(number) if number.isdigit() else Fraction(float(number))
