PYTHON ?= python3
BIN := .venv/bin

.PHONY: run test quick check space

run: .venv/.installed
	$(BIN)/python app.py $(ARGS)

test: .venv/.installed-dev
	$(BIN)/python -m sid.warming
	$(BIN)/python -m pytest -n 2 --dist loadfile $(ARGS)

quick: .venv/.installed-dev
	$(BIN)/python -m pytest tests/images tests/test_recipe.py tests/test_structure.py \
		tests/tasks/test_generate.py tests/tasks/test_paint.py tests/tasks/test_scenes.py $(ARGS)

check: .venv/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	DENO_NO_UPDATE_CHECK=1 $(BIN)/deno lint
	DENO_NO_UPDATE_CHECK=1 $(BIN)/deno fmt --check

space: .venv/.installed
	$(BIN)/python scripts/space.py

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/.installed: requirements.txt pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install -e .
	touch $@

.venv/.installed-dev: requirements.txt pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install -e ".[dev]"
	touch $@ .venv/.installed
