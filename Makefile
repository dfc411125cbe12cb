# Each target makes its own virtual environment, so it works alone on a fresh clone.
PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: run test lint bench gridlabd reference

run: $(VENV)/has-drabm
	$(BIN)/drabm run $(ARGS)

test: $(VENV)/has-dev
	$(BIN)/pytest -n 2 --dist loadfile $(ARGS)

lint: $(VENV)/has-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

reference: $(VENV)/has-drabm
	$(BIN)/python docs/reference.py

# The gridlabd package needs Python 3.12. Without one, `make bench` leaves that comparison out.
PYTHON312 ?= $(firstword $(wildcard $(HOME)/.pyenv/versions/3.12*/bin/python) python3.12)

bench: $(VENV)/has-dev
	-$(MAKE) .venv-gridlabd/has-gridlabd
	$(BIN)/python -m benchmarks $(ARGS)

gridlabd: .venv-gridlabd/has-gridlabd
	.venv-gridlabd/bin/python benchmarks/check_gridlabd_players.py

$(VENV)/has-drabm: pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

$(VENV)/has-dev: pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --quiet --editable ".[dev]"
	touch $@ $(VENV)/has-drabm

.venv-gridlabd/has-gridlabd: pyproject.toml
	$(PYTHON312) -m venv .venv-gridlabd
	.venv-gridlabd/bin/python -m pip install --quiet --editable . gridlabd
	touch $@
