PYTHON ?= python3
BIN := .venv/bin
BYTECODE ?= --compile-bytecode

# Without bytecode, every command spends seconds on importing.
unexport PYTHONDONTWRITEBYTECODE
export SQLMESH__DISABLE_ANONYMIZED_ANALYTICS := true

# SQLMesh formats only the models that are enabled.
EVERY_MODEL := SQLMESH__VARIABLES__AUCTIONS=day_ahead,ida1 SQLMESH__VARIABLES__AFRR=true \
	SQLMESH__VARIABLES__CORRIDOR_MARGIN_MWH=auto SQLMESH__VARIABLES__TRADE_HURDLE_EUR_PER_MWH=auto \
	SQLMESH__VARIABLES__SOLAR_MWP=15

.PHONY: install run test test-release test-ci test-fast bench lint format docs constraints

install: .venv/installed

.venv/installed: pyproject.toml constraints.txt
	test -x $(BIN)/python || $(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet uv
	$(BIN)/uv pip install --quiet --python $(BIN)/python $(BYTECODE) -c constraints.txt -e ".[dev]"
	touch $@

run: install
	$(BIN)/jointbid run

test: install
	$(BIN)/sqlmesh test
	$(BIN)/pytest -n 2 --dist loadgroup -m "not release" $(ARGS)

# Old releases, installs, killed runs, the unattended week, and all else that makes studies of its own.
test-release: install
	$(BIN)/pytest -n 2 --dist loadgroup -m release $(ARGS)

test-ci: test test-release

# Without whole studies, and without the tests that take seconds each.
test-fast: install
	$(BIN)/pytest -n 2 tests/unit tests/sql -m "not slow"

# For example: make bench ARGS="--data path/to/data --long"
bench: install
	$(BIN)/uv pip install --quiet --python $(BIN)/python -c constraints.txt -e ".[bench]"
	$(BIN)/python -m benchmarks $(ARGS)

lint: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/lint-imports --no-cache
	$(BIN)/mypy
	$(BIN)/mypy models macros benchmarks docs
	$(BIN)/sqlmesh lint
	$(EVERY_MODEL) $(BIN)/sqlmesh format --check

format: install
	$(BIN)/ruff check --fix --quiet .
	$(BIN)/ruff format .
	$(EVERY_MODEL) $(BIN)/sqlmesh format

docs: install
	$(BIN)/python docs/generate.py

constraints: install
	$(BIN)/uv pip compile pyproject.toml --all-extras --universal --python-version 3.11 \
		--no-header --no-annotate --quiet -o constraints.txt
