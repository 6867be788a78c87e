PYTHON ?= python3
PYTHON_312 ?= python3.12
BIN := .venv/bin
PROJECT := requirements.txt pyproject.toml setup.py
HEAVY := torch|diffusers|open_clip|transformers|timm|sentencepiece|protobuf|faiss

.PHONY: run run-light test quick test-3.12 check space

run: .venv/.installed
	$(BIN)/python app.py $(ARGS)

# Without torch: all but text style and latent space.
run-light: .venv/.installed-light
	$(BIN)/python app.py $(ARGS)

# Without bytecode, each worker would compile the tests and every library that has a pytest plugin.
test quick: export PYTHONDONTWRITEBYTECODE =

# Three workers fill two cores while one waits for the app, so spare threads would only spin. Tests
# of threads ask for their own. glibc keeps what is freed, as fresh pages cost a twentieth.
test: export OMP_NUM_THREADS = 1
test: export OPENBLAS_NUM_THREADS = 1
test: export MALLOC_MMAP_THRESHOLD_ = 33554432
test: export MALLOC_TRIM_THRESHOLD_ = 268435456
test: export SID_BROWSER ?= chromium-headless-shell
test: .venv/.installed-dev
	$(BIN)/python -m compileall -q sid
	$(BIN)/python -m sid.warming
	SID_THREADS=1 $(BIN)/python -m pytest -n 3 --dist loadgroup --no-loadscope-reorder $(ARGS)

quick: .venv/.installed-dev
	$(BIN)/python -m pytest tests/io tests/runs tests/test_structure.py \
		tests/tasks/test_generate.py tests/tasks/test_paint.py tests/engines/test_scene.py $(ARGS)

# Python 3.12 gets newer picture libraries than 3.11 can, and they treat damaged files differently.
test-3.12: .venv/3.12/.installed
	.venv/3.12/bin/python -m pytest --confcutdir tests/io tests/io $(ARGS)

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

.venv/.installed-light: $(PROJECT) | $(BIN)/python
	grep -Ev '^($(HEAVY))' $< > .venv/light.txt
	$(BIN)/python -m pip install -r .venv/light.txt
	$(BIN)/python -m pip install --no-deps -e .
	touch $@

.venv/.installed: $(PROJECT) | $(BIN)/python
	$(BIN)/python -m pip install -e .
	touch $@

.venv/.installed-dev: $(PROJECT) | $(BIN)/python
	$(BIN)/python -m pip install -e ".[dev]"
	touch $@ .venv/.installed

.venv/3.12/.installed: requirements.txt
	$(PYTHON_312) -m venv .venv/3.12
	grep -Ev '^(gradio|$(HEAVY))' $< > .venv/3.12/requirements.txt
	.venv/3.12/bin/python -m pip install -r .venv/3.12/requirements.txt pytest hypothesis
	touch $@
