# Each target installs what it needs into .venv.
PYTHON ?= python3
BIN := .venv/bin

.PHONY: scan test drills lint bench docs notebook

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

# Always afresh: the reference comes from the code, and a page that has not changed can link to one that has.
docs: .venv/installed-docs
	rm -rf build/site build/doctrees
	$(BIN)/python -m sphinx --quiet --fail-on-warning --conf-dir docs/site --doctree-dir build/doctrees . build/site
	@echo "Open build/site/index.html"

notebook: .venv/installed-docs
	$(BIN)/python docs/site/notebook.py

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
