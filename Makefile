# Each target sets up what it needs in .venv, from the pins in requirements.txt.
PYTHON ?= python3
BIN := .venv/bin
READY := .venv/.ready
LOWEST := .venv/lowest

# Only the front end's checks need Node.
NODE_READY := node_modules/.package-lock.json

.PHONY: install compiled demo test test-slow test-lowest test-windows lint typecheck frontend docs bench pins

$(READY): pyproject.toml requirements.txt
	test -x $(BIN)/uv || ($(PYTHON) -m venv .venv && $(BIN)/pip install --quiet uv)
	$(BIN)/uv pip install --quiet --python $(BIN)/python --compile-bytecode -r requirements.txt -e .
	touch $@

$(NODE_READY): package.json package-lock.json
	npm ci --no-audit --no-fund --ignore-scripts

install: $(READY)

# As an installed copy is. Where Python writes no bytecode, each command would compile the source again.
compiled: $(READY)
	$(BIN)/python -m compileall -q src

demo: $(READY)
	$(BIN)/petromargin demo demo-desk

test: compiled
	$(BIN)/pytest -n auto --dist loadfile -m "not slow"

test-slow: compiled
	$(BIN)/pytest -n auto --dist loadfile -m slow

# The Windows build, under Wine. It is no part of .ci/run.
test-windows: $(READY)
	tests/windows/set_up.sh
	tests/windows/wine.sh python -m pytest -p no:cacheprovider tests/windows
	$(BIN)/pytest tests/windows/round_trip.py

# Every test, with each dependency at the lowest version that pyproject.toml allows. The test tools are the newest.
test-lowest: $(READY)
	$(BIN)/uv venv --quiet --clear --python $(BIN)/python $(LOWEST)
	$(BIN)/uv pip compile --quiet --python $(LOWEST) pyproject.toml --extra dask --extra postgres \
		--resolution lowest-direct -o $(LOWEST)/lowest.txt
	$(BIN)/uv pip install --quiet --python $(LOWEST) -r $(LOWEST)/lowest.txt -e ".[dev]"
	$(LOWEST)/bin/pytest -n auto --dist loadfile $(TESTS)

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .

typecheck: $(READY)
	$(BIN)/mypy

frontend: $(NODE_READY)
	npm run --silent lint
	npm run --silent typecheck

docs: compiled
	$(BIN)/python -m docgen
	$(BIN)/python -m docgen.reader

bench: compiled
	$(BIN)/python -m benchmarks
	$(BIN)/python -m benchmarks.reading
	$(BIN)/python -m benchmarks.storage
	$(BIN)/python -m benchmarks.views
	$(BIN)/python -m benchmarks.workbench

pins: $(READY)
	$(BIN)/uv pip compile --quiet pyproject.toml --all-extras --universal --python-version 3.11 \
		--no-header --no-annotate -o requirements.txt
