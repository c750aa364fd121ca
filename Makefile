# Each target installs what it needs into .venv.
PYTHON ?= python3
BIN := .venv/bin

.PHONY: scan test drills lint bench

scan: .venv/installed
	$(BIN)/gaugescan run workflows/examples/near-term.toml --out near-term.zarr

# The tests start hundreds of processes, which need bytecode, and many of them mostly wait.
PYTEST := env -u PYTHONDONTWRITEBYTECODE bash tests/cluster/testbed.sh $(BIN)/pytest -q --dist worksteal

test: .venv/installed-test
	$(PYTEST) -n 4 $(ARGS)

drills: .venv/installed-test
	$(PYTEST) -n 6 -m drill $(ARGS)

lint: .venv/installed-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/pyright --pythonpath $(BIN)/python

bench: .venv/installed-bench
	$(BIN)/python benchmarks/all.py $(ARGS)

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

# With an extra of pyproject.toml, as in `make .venv/installed-mpi`. Most of what extras bring is never imported,
# so it is compiled on first use.
.venv/installed-%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --no-compile --editable ".[$*]"
	touch $@ .venv/installed
