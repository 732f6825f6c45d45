PYTHON ?= python3
BIN := .venv/bin
RUN := $(BIN)/iranmacro
OUT ?= out
GENERATOR ?= ../shared/bench/gen_model.py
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
	$(BIN)/python -m compileall -q iranmacro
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
	$(RUN) data build iran-current --out data/iran-current

test: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/pytest -q -n 2

# ModelFlow takes 1.5 GB, so it gets an environment of its own, made on first use.
benchmarks/.peer/installed:
	$(PYTHON) -m venv benchmarks/.peer
	benchmarks/.peer/bin/python -m pip install --quiet modelflowib
	touch $@

bench: install $(GENERATOR) benchmarks/.peer/installed
	$(BIN)/python benchmarks/solver.py --generator $(GENERATOR) --peer benchmarks/.peer/bin/python
	$(BIN)/python benchmarks/dma.py
	$(BIN)/python benchmarks/dsge.py

clean:
	rm -rf out dist
