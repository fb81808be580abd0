PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test lint

demo: .venv/demo-ready
	$(BIN)/python examples/demo.py

test: lint .venv/constraint-1
	$(BIN)/hlc warmup
	HLC_PYTHON_CONSTRAINT_1=$(CURDIR)/.venv/constraint-1 $(BIN)/pytest -q -n 2

lint: .venv/dev-ready
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# python-constraint 1.4 has the same import name as its successor, so it lives apart.
.venv/constraint-1: | $(BIN)/python
	$(BIN)/python -m pip install --quiet --target $@ python-constraint==1.4.0

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/demo-ready: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

.venv/dev-ready: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable ".[dev]"
	touch $@
