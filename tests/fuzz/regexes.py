"""Random regexes, which the scanner must match as `re` does unless it hands the line back."""

import re
import warnings

from streammode.adapters import _scanner
from streammode.adapters._scanner.plan import FieldPlan, Plan
from streammode.adapters._scanner.regex import compile_program
from tests.fuzz.native import make_scanner

LETTERS = "aaabbcAk1 _-éÉ\u212a\u0663\u2003\U0001f600"
"""The Kelvin sign is a k if case is ignored. After it come a digit and a space."""
CLASSES = [".", r"\w", r"\W", r"\d", r"\D", r"\s", r"\S", "[a-c]", "[^a]", r"[^\sé]", "[à-ÿ1]"]
ANCHORS = ["^", "$", r"\A", r"\Z", r"\b", r"\B"]
REPEATS = ["*", "+", "?", "{2}", "{1,3}", "{,2}", "{2,}", "{0}"]
GROUPS = ["("] * 4 + ["(?:", "(?:", "(?i:", "(?-i:", "(?a:", "(?=", "(?!", "(?<=", "(?<!", "(?>"]


def some_regex(rng, depth=0):
    def part():
        choice = rng.random()
        if choice < 0.1:
            return rng.choice([*ANCHORS, r"\1"])
        if choice < 0.4 and depth < 3:
            atom = f"{rng.choice(GROUPS)}{some_regex(rng, depth + 1)})"
        else:
            atom = rng.choice(CLASSES) if choice < 0.65 else re.escape(rng.choice(LETTERS))
        if rng.random() < 0.4:
            return atom + rng.choice(REPEATS) + rng.choice(["", "", "", "?", "+"])
        return atom

    choices = range(rng.choice([1, 1, 1, 2, 3]))
    return "|".join("".join(part() for _ in range(rng.choice([0, 1, 1, 2, 3]))) for _ in choices)


def check(rng, folder=None):
    """Gives the number of lines that the scanner has searched itself."""
    return sum(_check_one(rng) for _ in range(20))


def _check_one(rng):
    flags = rng.choice([0, 0, re.IGNORECASE, re.ASCII, re.ASCII | re.IGNORECASE, re.MULTILINE])
    try:
        with warnings.catch_warnings(action="ignore"):
            pattern = re.compile(some_regex(rng), flags)
    except re.error:
        return 0
    groups = tuple(rng.choices(range(pattern.groups + 1), k=rng.randint(1, 3)))
    if not (_scanner.compiled and (program := compile_program(pattern, groups))):
        return 0
    scanner = make_scanner(Plan("pattern", (FieldPlan(-2, "g"),) * len(groups), pattern=program))
    n_searched = 0
    for _ in range(20):
        line = "".join(rng.choices(LETTERS, k=rng.randint(1, 9)))
        if records := scanner.read(line.encode(), 0, None)[0]:
            match = pattern.search(line)
            right = [match[group] if match else None for group in groups]
            assert records == [right], (pattern, groups, line, records, right)
            n_searched += 1
    return n_searched
