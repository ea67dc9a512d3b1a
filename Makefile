PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: demo test lint bench bench-alarms soak clean

demo: $(VENV)/.installed
	$(BIN)/dotwatch demo $(ARGS)

# Most tests wait on a process or a port, so there are more workers than a small machine has cores.
test: $(VENV)/.installed-test
	$(BIN)/pytest -n 5 --dist worksteal $(ARGS)

lint: $(VENV)/.installed-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: $(VENV)/.installed-test
	$(BIN)/python -m tests.benchmarks $(ARGS)

bench-alarms: $(VENV)/.installed-test
	$(BIN)/python -m tests.benchmarks.alarms $(ARGS)

soak: $(VENV)/.installed-test
	$(BIN)/python -m tests.benchmarks.soak $(ARGS)

clean:
	rm -rf $(VENV) build dist

$(BIN)/pip:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.installed: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable .
	touch $@

# pip would compile on one core. Some packages ship files that are not meant to compile.
$(VENV)/.installed-%: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --no-compile --editable ".[$*]"
	$(BIN)/python -m compileall -qq -j0 -x /tests/ $(VENV)/lib || true
	touch $@
