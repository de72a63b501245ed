PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check -c constraints.txt

LOWEST ?= .venv-lowest
TESTS ?= -n logical --maxprocesses 4

.PHONY: run test test-lowest lint docs pictures

run: $(VENV)/.installed
	$(BIN)/steamfleet run
	$(BIN)/steamfleet compare factory --out results/factory

# The tests start hundreds of processes. Compiled once, the package loads quickly in each of them,
# even where Python is told to write no bytecode.
test: $(VENV)/.installed-dev
	$(BIN)/python -m compileall -q controllers
	$(BIN)/pytest -n logical --maxprocesses 4

# The tests with the lowest version of each dependency that pyproject.toml allows.
test-lowest: $(LOWEST)/.installed
	$(LOWEST)/bin/pytest $(TESTS)

lint: $(VENV)/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

# The manual, as site/index.html. A broken link or a page that is not in mkdocs.yml fails the build.
docs: $(VENV)/.installed-docs
	$(BIN)/mkdocs build

# Runs the tutorials, and puts the pictures that they save into docs/images/.
pictures: $(VENV)/.installed-dev
	PYTHONPATH=tests $(BIN)/python -m docs.pictures

$(VENV)/.installed: pyproject.toml constraints.txt
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "steamfleet needs Python 3.11 or later. Name one, as in: make PYTHON=python3.12")'
	$(PYTHON) -m venv $(VENV)
	$(INSTALL) -e .
	@touch $@

$(VENV)/.installed-dev: $(VENV)/.installed
	$(INSTALL) -e ".[dev]"
	@touch $@

$(VENV)/.installed-docs: $(VENV)/.installed
	$(INSTALL) -e ".[docs]"
	@touch $@

$(LOWEST)/.installed: pyproject.toml
	$(PYTHON) -m venv $(LOWEST)
	@echo '*' > $(LOWEST)/.gitignore
	grep -oE '"[A-Za-z0-9_-]+>=[0-9.]+' pyproject.toml | sed 's/"//; s/>=/==/' > $(LOWEST)/lowest.txt
	$(LOWEST)/bin/python -m pip install --quiet --disable-pip-version-check --no-compile -c $(LOWEST)/lowest.txt -e ".[dev]"
	@touch $@
