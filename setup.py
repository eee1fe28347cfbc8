"""What pyproject.toml cannot state."""

import os
import re
import sysconfig
from copy import copy
from glob import glob

from setuptools import Extension, find_packages, setup
from setuptools.command.build_ext import build_ext
from setuptools.errors import CCompilerError

# Our own builds fail on any warning. A user's goes on without the scanner if it cannot be built.
STRICT = bool(os.environ.get("STREAMMODE_STRICT_BUILD"))
OPTIONS = ["-std=gnu11", "-O3", "-fvisibility=hidden", "-pthread"]
WARNINGS = ["-Wall", "-Wextra", "-Wshadow", "-Wconversion", "-Werror"]
# One wheel serves every Python from 3.11, but free-threaded Python has no such stable ABI. The
# scanner needs the GIL, and importing it there would turn the GIL on, so it is left out.
FREE_THREADED = bool(sysconfig.get_config_var("Py_GIL_DISABLED"))

scanner = Extension(
    "streammode.adapters._scanner._native",
    sorted(glob("adapters/_scanner/*.c")),
    depends=sorted(glob("adapters/_scanner/*.h")),
    define_macros=[("Py_LIMITED_API", "0x030B0000")],
    extra_compile_args=[*OPTIONS, *WARNINGS] if STRICT else OPTIONS,
    extra_link_args=["-pthread"],
    py_limited_api=True,
    optional=not STRICT,
)


class BuildScanner(build_ext):
    """Builds one scanner for all versions of Python, as fast as the compiler can make it."""

    def build_extension(self, ext):
        """Link-time optimisation saves up to a sixth of a count, but not every linker has it."""
        optimised = copy(ext)
        optimised.extra_compile_args = [*ext.extra_compile_args, "-flto=auto"]
        optimised.extra_link_args = optimised.extra_compile_args
        try:
            super().build_extension(optimised)
        except CCompilerError:
            super().build_extension(ext)

    def get_ext_filename(self, fullname):
        """Python 3.15 adds the platform to the name, under which older ones do not find it."""
        return re.sub(r"\.abi3-[^.]+", ".abi3", super().get_ext_filename(fullname))


# `adapters` is another project's import name, so the folder installs inside ours.
setup(
    package_dir={"streammode.adapters": "adapters", "streammode": "streammode"},
    packages=[
        *find_packages(include=["streammode*"]),
        *(f"streammode.{name}" for name in find_packages(include=["adapters*"])),
    ],
    ext_modules=[] if FREE_THREADED else [scanner],
    cmdclass={"build_ext": BuildScanner},
    options={} if FREE_THREADED else {"bdist_wheel": {"py_limited_api": "cp311"}},
)
