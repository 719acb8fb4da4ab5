# Every target sets up what it needs, in $(VENV). PYTHON must be 3.11 or later.
PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
# Each process of the tests starts a Neo4j of its own, and needs about 2 GB. PROCESSES=0 runs them in one.
PROCESSES ?= auto
BENCHMARKS ?= $(filter-out common,$(basename $(notdir $(wildcard benchmarks/*.py))))

.PHONY: demo quick test lint docs bench pins wheel

demo: $(VENV)/.has-server-plot
	$(BIN)/tightknit demo

quick: lint
	$(MAKE) test ARGS="-m 'not database' $(ARGS)"

test: $(VENV)/.has-dev
	$(BIN)/pytest --numprocesses $(PROCESSES) --maxprocesses 4 --dist loadfile $(ARGS)

lint: $(VENV)/.has-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# The manual, in site/. A broken link is an error.
docs: $(VENV)/.has-docs
	$(BIN)/mkdocs build --strict

# make bench [BENCHMARKS="peers scale"] [DATA=folder of real graphs] [ARGS=--quick]
bench: $(VENV)/.has-bench
	@for name in $(BENCHMARKS); do \
		printf '\n## %s\n\n' $$name; \
		$(BIN)/python benchmarks/$$name.py $(if $(DATA),--data "$(DATA)") $(ARGS) || exit 1; \
	done

# A wheel in dist/ that carries the compiled kernels, for this platform and $(PYTHON).
wheel: $(VENV)/.has-dev
	$(BIN)/python scripts/build_wheel.py

# Pin the development dependencies anew, at the latest versions that pyproject.toml allows.
pins:
	$(PYTHON) -m venv --clear $(VENV)-pins
	$(VENV)-pins/bin/python -m pip install --quiet --editable '.[dev]'
	{ echo '# The versions that development and CI use. Written by `make pins`.'; \
		$(VENV)-pins/bin/python -m pip freeze --exclude-editable; } > constraints.txt
	rm -r $(VENV)-pins

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

comma := ,
$(VENV)/.has-%: pyproject.toml constraints.txt | $(BIN)/python
	$(BIN)/python -m pip install --quiet --constraint constraints.txt --editable '.[$(subst -,$(comma),$*)]'
	@touch $@
