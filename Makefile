# Every target sets up what it needs, in $(VENV). PYTHON must be 3.11 or later.
PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
BENCHMARKS ?= $(filter-out common,$(basename $(notdir $(wildcard benchmarks/*.py))))

.PHONY: demo test lint bench

demo: $(VENV)/.has-server-plot
	$(BIN)/tightknit demo

test: $(VENV)/.has-dev
	$(BIN)/pytest $(ARGS)

lint: $(VENV)/.has-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# make bench [BENCHMARKS="peers scale"] [DATA=folder of real graphs] [ARGS=--quick]
bench: $(VENV)/.has-bench
	@for name in $(BENCHMARKS); do \
		printf '\n## %s\n\n' $$name; \
		$(BIN)/python benchmarks/$$name.py $(if $(DATA),--data "$(DATA)") $(ARGS) || exit 1; \
	done

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

comma := ,
$(VENV)/.has-%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable '.[$(subst -,$(comma),$*)]'
	@touch $@
