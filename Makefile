PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test format bench mutants

demo: .venv/.base
	$(BIN)/python examples/demo.py

test: .venv/.test
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy --strict streammode adapters
	$(BIN)/pytest -q -n 2 --dist loadfile

format: .venv/.test
	$(BIN)/ruff check --fix .
	$(BIN)/ruff format .

mutants: .venv/.test
	$(BIN)/python -m tests.mutants $(ONLY)

bench: .venv/.bench
	$(BIN)/python -m benchmarks $(ONLY)

$(BIN)/python:
	$(PYTHON) -c 'import sys; sys.exit(0 if sys.version_info >= (3, 11) else "streammode needs Python 3.11 or later: try make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv

.venv/.base: pyproject.toml | $(BIN)/python
	$(BIN)/pip install --quiet --editable .
	touch $@

.venv/.test .venv/.bench: .venv/.%: pyproject.toml | $(BIN)/python
	$(BIN)/pip install --quiet --editable '.[$*]'
	touch $@
