"""Makes a compiled scanner without a session, for checks of one part of it."""

from streammode.adapters import _scanner
from streammode.adapters._scanner.keys import KeyPlan
from streammode.adapters._scanner.plan import Encoding, FieldPlan, Plan

WHOLE_LINES = Plan("lines", (FieldPlan(-1),))
UTF_8 = Encoding(True, bytes(512))


def make_scanner(plan=WHOLE_LINES, **keys):
    return _scanner.compiled(plan, UTF_8, KeyPlan(**{"kept": (0,), **keys}))


def drained(scanner, finish=lambda key: key):
    counts = {}
    scanner.drain(counts, finish, None, True, -1, ())
    return counts
