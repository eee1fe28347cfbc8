"""Runs the command on a real pseudo-terminal, and reads its screen through an emulator."""

import fcntl
import os
import pty
import re
import select
import signal
import struct
import subprocess
import termios
import time

import pyte

from tests.support import COMMAND


class Terminal:
    def __init__(self, arguments, columns, stdout):
        self._ours, theirs = pty.openpty()
        self.screen = pyte.Screen(columns, 24)
        self._stream = pyte.ByteStream(self.screen)
        self.resize(columns)
        self.process = subprocess.Popen(
            [COMMAND, *map(str, arguments)],
            stdin=subprocess.PIPE,
            stdout=stdout or theirs,
            stderr=theirs,
            bufsize=0,
            env=os.environ | {"TERM": "xterm", "PYTHONIOENCODING": "utf-8"},
        )
        os.close(theirs)

    @property
    def text(self):
        return "\n".join(line.rstrip() for line in self.screen.display).rstrip()

    def resize(self, columns):
        self.screen.resize(24, columns)
        fcntl.ioctl(self._ours, termios.TIOCSWINSZ, struct.pack("4H", 24, columns, 0, 0))

    def feed(self, text):
        self.process.stdin.write(text.encode())

    def wait_for(self, pattern):
        deadline = time.monotonic() + 30
        while not re.search(pattern, self.text):
            assert time.monotonic() < deadline, self.text
            assert self.read(), self.text

    def end(self, *, interrupt=False):
        self.process.send_signal(signal.SIGINT) if interrupt else self.process.stdin.close()
        deadline = time.monotonic() + 60
        while self.read():
            assert time.monotonic() < deadline
        assert (self.screen.cursor.x, self.screen.cursor.hidden) == (0, False)
        assert not "".join(self.screen.display[self.screen.cursor.y :]).strip()
        return self.process.wait(30)

    def close(self):
        self.process.kill()
        self.process.wait()
        os.close(self._ours)

    def read(self):
        try:
            if select.select([self._ours], [], [], 0.1)[0]:
                self._stream.feed(os.read(self._ours, 1 << 16))
        except OSError:  # the command has ended
            return False
        return True
