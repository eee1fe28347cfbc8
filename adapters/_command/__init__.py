"""The `streammode` command.

`run` has `options` parse the flags, which `questions` and `sources` turn into a library call.
`console` prints its result, in the words of `messages`. `windows` and `following` do so for live
traffic.
"""

import atexit
import gc
import os
import sys


def main(arguments: list[str] | None = None) -> int:
    """Tune the process before the imports, which are most of an easy answer's time."""
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # NumPy's idle threads spin
    atexit.register(gc.freeze)  # spares the last collection, a tenth of an easy answer's time
    gc.set_threshold(50_000)  # counts hold no cycles, so frequent collections find nothing
    from .run import exit_status

    return exit_status(sys.argv[1:] if arguments is None else arguments)
