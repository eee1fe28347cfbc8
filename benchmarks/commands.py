"""Whole processes that answer one question, each checked against the right answer."""

import os
import subprocess
import sys
from functools import partial
from pathlib import Path

from benchmarks.timing import expect

COMMAND = Path(sys.executable).with_name("streammode")
_DUCKDB = """import duckdb, sys
duckdb.sql('set enable_progress_bar = false')
print(*(row[0] for row in duckdb.sql(sys.argv[1]).fetchall()), sep='\\n')"""


def call(right, *command):
    """The right answer is the last cell of the first line."""
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True)
    expect(done.stdout.partition("\n")[0].rpartition("\t")[2] or done.stderr, right)


def ours(right, *words):
    return partial(call, right, COMMAND, *words)


def duck(right, query):
    return partial(call, right, sys.executable, "-c", _DUCKDB, query)


def shell(right, line):
    return partial(call, right, "sh", "-c", line)


def leaders(value, source, where="true", n=1):
    """Grouping was quicker than `mode()` on these data."""
    return f"select {value} from {source} where {where} group by 1 order by count(*) desc limit {n}"


def words(path, n):
    """The quickest reading tried: no sniffing, no quotes, no columns past the last one needed."""
    columns = {f"c{number}": "varchar" for number in range(1, n + 1)}
    options = "delim=' ', quote='', escape='', header=false, auto_detect=false, strict_mode=false"
    return f"read_csv('{path}', {options}, {columns=})"


def lines(path):
    options = "delim=chr(1), quote='', escape='', header=false, auto_detect=false"
    return f"read_csv('{path}', {options}, columns={{'line': 'varchar'}})"


def warm(path):
    """A virtual machine may drop idle pages from its cache, however much memory is free."""
    with open(path, "rb", buffering=0) as file:
        while file.read(1 << 20):
            pass


def evict(path):
    with open(path) as file:
        os.fsync(file.fileno())
        os.posix_fadvise(file.fileno(), 0, 0, os.POSIX_FADV_DONTNEED)
