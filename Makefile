PYTHON ?= python3
BIN := .venv/bin
READY := .venv/installed
FRESH := .venv/compiled

.PHONY: env demo test lint

env: $(FRESH)

$(READY): pyproject.toml constraints.txt
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet -c constraints.txt -e ".[dev]"
	touch $@

# numba does not notice when a compiled function's callee in another file has changed.
$(FRESH): $(READY) $(shell grep -rl --include='*.py' '^@compiled' graphbo)
	find graphbo -name '*.nb[ic]' -delete
	touch $@

demo: env
	mkdir -p runs
	$(BIN)/graphbo run configs/demo.yaml --out "$$(mktemp -d runs/demo-XXXXXX)"

test: env
	$(BIN)/pytest -q -n 2

lint: env
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
