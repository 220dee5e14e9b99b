PYTHON ?= python3
BIN = .venv/bin

.PHONY: demo test site vsix

demo: .venv/installed
	$(BIN)/cgelang solve green_growth -o green_growth.html

test: .venv/installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/cgelang fmt --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/pytest -n auto

site: .venv/installed
	$(BIN)/mkdocs build --strict

vsix:
	mkdir -p dist
	cd editors/vscode && npm install --no-audit --no-fund && npm run package

.venv/installed: pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "cgelang needs Python 3.11 or later: try make PYTHON=python3.12")'
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --editable ".[dev,dask,har,lsp,plot]"
	$(BIN)/python -m pip install --quiet --editable ".[gdx]" || echo "GDX files are not supported on this system"
	$(BIN)/python -m compileall -q cgelang
	@touch $@
