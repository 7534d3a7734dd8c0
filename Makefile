# Needs only Python 3.11 or later and make. Choose another interpreter with PYTHON=python3.12.
PYTHON ?= python3
BIN := .venv/bin
# Compiling every library's bytecode would take longer than installing it, so Python does it on use.
INSTALL := $(BIN)/python -m pip install --no-compile --editable
unexport PYTHONDONTWRITEBYTECODE

.PHONY: study test lint docs reference bench oldest

study: .venv/installed
	$(BIN)/agi study --out study

test: .venv/installed-all
	$(BIN)/python -m pytest -n 2

lint: .venv/installed-all
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

docs: .venv/installed-all
	$(BIN)/mkdocs build --strict

reference: .venv/installed-all
	$(BIN)/python -m docs.generators

bench: .venv/installed-all
	@$(BIN)/python -m benchmarks

oldest: .venv/installed-all
	.ci/oldest -n 2

# pip is the target, so a folder that a failed attempt left behind is made again.
$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11 or later is needed: make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml | $(BIN)/pip
	$(INSTALL) .
	touch $@

.venv/installed-all: pyproject.toml | $(BIN)/pip
	$(INSTALL) ".[all]"
	touch $@ .venv/installed
