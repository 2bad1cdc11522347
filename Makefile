# The first of these that is a tested version; or set PYTHON.
PYTHON ?= $(shell for p in python3 python3.12 python3.11; do \
	$$p -c 'import sys; sys.exit(sys.version_info[:2] not in ((3, 11), (3, 12)))' 2>/dev/null \
	&& echo $$p && break; done)
VENV ?= .venv
BIN := $(VENV)/bin
INSTALL := $(BIN)/python -m pip install --quiet --constraint constraints.txt --editable
RECORDS ?= ../shared/data/records

.PHONY: install demo test lint benchmark

install: $(VENV)/installed

demo: install
	$(BIN)/seisrel run jobs/isolated_building.toml --out out/demo

test: $(VENV)/installed-extras
	$(BIN)/python -c "from seisrel_hpc.engines.native.engine import NativeEngine as E; E().prepare()"
	OPENBLAS_NUM_THREADS=1 $(BIN)/python -m pytest --quiet --numprocesses 2 --dist loadfile

lint: $(VENV)/installed-extras
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

benchmark: $(VENV)/installed-extras
	for name in engines time_step whole_study opensees_settings; do \
		$(BIN)/python benchmarks/$$name.py --records "$(RECORDS)" || failed=1; done; exit $${failed:-0}

$(BIN)/python:
	$(if $(PYTHON),,$(error Python 3.11 or 3.12 was not found: install one, or set PYTHON))
	$(PYTHON) -m venv $(VENV)

$(VENV)/installed: setup.cfg constraints.txt | $(BIN)/python
	$(INSTALL) .
	touch $@

$(VENV)/installed-extras: setup.cfg constraints.txt | $(BIN)/python
	$(INSTALL) '.[cluster,seismic,fuzz,test,lint]'
	touch $@ $(VENV)/installed
