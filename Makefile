PYTHON ?= python3
BIN := .venv/bin
BUILD := STREAMMODE_STRICT_BUILD=1 $(BIN)/python setup.py --quiet
SANITIZERS := -fsanitize=address,undefined -fno-sanitize-recover=all
CONDA ?= micromamba
FUZZ_SECONDS ?= 120

.PHONY: demo test test-kafka test-s3 garage fuzz format bench soak mutants oldest wheel

demo: .venv/.base
	$(BIN)/python examples/demo.py

test: .venv/.scanner
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy --strict streammode adapters
	$(BIN)/pytest -q -n 2 --dist loadfile

test-kafka: .venv/.scanner build/kafka
	$(BIN)/pytest -q --apache-kafka -k "kafka or topic"

test-s3: .venv/.scanner garage
	$(BIN)/pytest -q --garage -k "object_stores or s3"

garage:
	@command -v garage >/dev/null || test -x build/garage/bin/garage || { \
		command -v $(CONDA) >/dev/null || { echo "Put garage or $(CONDA) on the PATH." >&2; exit 1; }; \
		$(CONDA) create --quiet --yes --prefix "$(CURDIR)/build/garage" --channel conda-forge garage; }

format: .venv/.test
	$(BIN)/ruff check --fix .
	$(BIN)/ruff format .

fuzz: .venv/.test
	CFLAGS="$(SANITIZERS) -DPORTABLE" LDFLAGS="$(SANITIZERS)" $(BUILD) build --force --build-base build/fuzz --build-lib build/fuzz/lib
	LD_PRELOAD=$$($(CC) -print-file-name=libasan.so) ASAN_OPTIONS=detect_leaks=0 PYTHONMALLOC=malloc \
		PYTHONPATH=build/fuzz/lib:. $(BIN)/python -P -m tests.fuzz $(FUZZ_SECONDS) $(SEED)

mutants: .venv/.scanner
	$(BIN)/python -m tests.mutants $(ONLY)

oldest: | $(BIN)/python
	$(BIN)/pip install --quiet uv
	$(BIN)/uv venv --quiet --clear --python $(BIN)/python build/oldest
	$(BIN)/uv pip install --quiet --python build/oldest --resolution lowest-direct --editable '.[test,plot]'
	build/oldest/bin/pytest -q $(ONLY)

wheel: .venv/.test
	@test -n "$(NEWEST)" || { echo "Name the Python that builds it: make wheel NEWEST=python3.15" >&2; exit 1; }
	rm -rf build/wheel build/lib.* build/temp.*
	STREAMMODE_STRICT_BUILD=1 $(NEWEST) -m pip wheel --quiet --no-deps --wheel-dir build/wheel .
	$(BIN)/pip install --quiet --no-deps --target build/wheel/lib build/wheel/*.whl
	PYTHONPATH=build/wheel/lib:. $(BIN)/python -P -m tests.fuzz 20 $(SEED)

bench: .venv/.bench garage
	$(BIN)/python -m benchmarks $(ONLY)

soak: .venv/.scanner build/kafka
	$(BIN)/python -m benchmarks.soak $(ONLY)

$(BIN)/python:
	$(PYTHON) -c 'import sys; sys.exit(0 if sys.version_info >= (3, 11) else "streammode needs Python 3.11 or later: try make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv

.venv/.scanner: .venv/.test setup.py $(wildcard adapters/_scanner/*.[ch])
	$(BUILD) build_ext --inplace --force
	$(BIN)/python -c 'import streammode.adapters._scanner._native'
	touch $@

build/kafka: tests/support/pom.xml
	rm -rf $@ $@.part
	mvn --batch-mode --quiet --file $< dependency:copy-dependencies \
		-DincludeScope=runtime -DoutputDirectory="$(CURDIR)/$@.part"
	mv $@.part $@

.venv/.base: pyproject.toml | $(BIN)/python
	$(BIN)/pip install --quiet --editable .
	touch $@

.venv/.test .venv/.bench: .venv/.%: pyproject.toml | $(BIN)/python
	$(BIN)/pip install --quiet --editable '.[$*]'
	touch $@
