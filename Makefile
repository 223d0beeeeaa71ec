# Every target sets up what it needs in .venv.
PYTHON ?= python3
BIN := .venv/$(if $(filter Windows_NT,$(OS)),Scripts,bin)

.PHONY: demo test lint docs pictures bench

demo: .venv/has-all
	@echo "Laying out 500 turbines. The first run also compiles the wake model."
	$(BIN)/sbo run plains-500

test: .venv/has-dev
	$(BIN)/pytest -n 2 --dist loadfile --no-loadscope-reorder

lint: .venv/has-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	PATH="$(abspath $(BIN)):$$PATH" bash .ci/typecheck

docs: .venv/has-docs
	$(BIN)/python docs/tools/reference.py
	NO_MKDOCS_2_WARNING=1 PATH="$(abspath $(BIN)):$$PATH" mkdocs build
	@echo "Open site/index.html."

# `make pictures ONLY=methods` remakes one part. CONTRIBUTING.md lists them.
pictures: .venv/has-dev
	$(BIN)/python docs/tools/pictures.py $(ONLY)

# The speed table. `make bench-NAME` runs benchmarks/NAME.py.
bench: bench-speed

bench-%: .venv/has-bench
	$(BIN)/python benchmarks/$(subst -,_,$*).py

.PRECIOUS: .venv/has-%
.venv/has-%: pyproject.toml | .venv/pyvenv.cfg
	@echo "Installing windsbo and the packages of its extra '$*' into .venv. This takes a few minutes, once."
	$(BIN)/python -m pip install --editable ".[$*]"
	touch $@

.venv/pyvenv.cfg:
	$(PYTHON) -m venv .venv
