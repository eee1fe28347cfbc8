"""What pyproject.toml cannot state."""

from setuptools import find_packages, setup

# `adapters` is another project's import name, so the folder installs inside ours.
setup(
    package_dir={"streammode.adapters": "adapters", "streammode": "streammode"},
    packages=[
        *find_packages(include=["streammode*"]),
        *(f"streammode.{name}" for name in find_packages(include=["adapters*"])),
    ],
)
