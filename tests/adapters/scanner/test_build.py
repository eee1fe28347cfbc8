"""The C code avoids what would tie a wheel to the Python that built it.

`make wheel` tries a real wheel, but needs a second Python.
"""

import re

import pytest

from tests.support import ROOT

SOURCES = sorted((ROOT / "adapters" / "_scanner").glob("*.[ch]"))


@pytest.mark.parametrize(
    "trap",
    [r"Py_RETURN_\w", r"Py(?:Arg_Parse|_BuildValue|Object_Call)\w*\([^;]*?\"[^\"]*[szyuU]#"],
    ids=["no reference is added from 3.12", "the length is an int before 3.13"],
)
def test_no_trap_of_the_stable_abi(trap):
    assert SOURCES
    assert not [path.name for path in SOURCES if re.search(trap, path.read_text())]
