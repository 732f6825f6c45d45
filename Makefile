PYTHON ?= python3
BIN := .venv/bin
RUN := $(BIN)/iranmacro
OUT ?= out
DATA_OPTION := $(if $(DATA),--data "$(DATA)")

.DEFAULT_GOAL := all
.PHONY: all install job reproduce databank test bench clean

all: job reproduce

install: .venv/installed

$(BIN)/python:
	$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "iranmacro needs Python 3.11 or later")'
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

.venv/installed-dev: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable '.[dev]'
	touch $@ .venv/installed

job: install
	$(RUN) estimate $(DATA_OPTION) --out $(OUT)/estimate
	$(RUN) check $(DATA_OPTION) --out $(OUT)/check
	$(RUN) simulate $(DATA_OPTION) --out $(OUT)/simulate
	$(RUN) shock $(DATA_OPTION) --out $(OUT)/shock
	$(RUN) evaluate $(DATA_OPTION) --out $(OUT)/evaluate

reproduce: install
	$(RUN) reproduce $(DATA_OPTION) --out $(OUT)/reproduce

databank: install
	$(RUN) data build bidabad --out data/bidabad

test: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/pytest -q -n 2

bench: install
	$(BIN)/python benchmarks/run.py

clean:
	rm -rf out dist
