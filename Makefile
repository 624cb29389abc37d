PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test lint bench clean

demo: .venv/installed
	@$(BIN)/compactloc run examples/jobs.csv

# The kernels are compiled first, so that each test process does not compile its own.
test: .venv/installed-test
	$(BIN)/python -m compactloc.precompile
	$(BIN)/pytest -n 2 --dist loadfile $(TESTS)

lint: .venv/installed-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# Installs the solvers that benchmarks/peers.py compares with.
bench: .venv/installed-bench

clean:
	rm -rf .venv

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml constraints.txt | $(BIN)/python
	@echo "Installing compactloc into .venv"
	@$(BIN)/python -m pip install --quiet --constraint constraints.txt --editable .
	@touch $@

.venv/installed-%: pyproject.toml constraints.txt | $(BIN)/python
	$(BIN)/python -m pip install --quiet --constraint constraints.txt --editable ".[$*]"
	@touch $@ .venv/installed
