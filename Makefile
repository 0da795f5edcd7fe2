# `make demo` and `make test` first create the environment, with the tested versions in constraints.txt.
PYTHON ?= $(if $(filter Windows_NT,$(OS)),python,python3)
VENV ?= .venv
BIN := $(VENV)/$(if $(filter Windows_NT,$(OS)),Scripts,bin)
DEMO := stocks/simulated-whiting/stock.yaml
EXAMPLES := $(patsubst %/stock.yaml,%,$(wildcard stocks/*/stock.yaml))

.PHONY: demo test lint bench convergence examples accept docs compiled

demo: $(VENV)/.for-use compiled
	$(BIN)/caa fit $(DEMO) --out results/demo
	$(BIN)/caa compare $(DEMO) --out results/demo
	$(BIN)/caa forecast $(DEMO) --out results/demo
	$(BIN)/caa run $(DEMO) --out results/demo --quiet
	@echo "The report is results/demo/report.html"

test: lint compiled
	$(BIN)/pytest -q -n auto

lint: $(VENV)/.for-work
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: $(VENV)/.for-use compiled
	$(BIN)/python -m benchmarks.speed
	$(BIN)/python -m benchmarks.fits

convergence: $(VENV)/.for-use compiled
	$(BIN)/python -m benchmarks.convergence

# Draws the simulated examples' data again.
examples: $(VENV)/.for-use
	for stock in $(patsubst %/simulation.yaml,%,$(wildcard stocks/*/simulation.yaml)); do \
		$(BIN)/caa study $$stock/simulation.yaml --write-stock build/$$stock --force && \
		cp build/$$stock/data/catch_numbers.csv $$stock/data && \
		find build/$$stock/data \( -name 'survey_*' -o -name effort.csv \) -exec cp {} $$stock/data \; || exit 1; \
	done
	$(BIN)/python -m tests.two_fleets

# Makes the present results the ones that the tests hold to.
accept: $(VENV)/.for-work
	$(BIN)/pytest -q --accept tests/accepted tests/keys
	for stock in $(EXAMPLES); do \
		rm -rf $$stock/accepted && $(BIN)/caa forecast $$stock --out $$stock/accepted --quiet && \
		$(BIN)/caa compare $$stock --out $$stock/accepted --quiet && \
		find $$stock/accepted -type f ! -name manifest.json ! -name fit.json ! -name summary.csv \
			! -name advice.csv ! -name models.csv -delete || exit 1; \
	done

# Writes the manual's tables of keys from the schema.
docs: $(VENV)/.for-use
	$(BIN)/python -m tests.key_tables

# An editable install is not compiled by pip, and compiling at each start would double a small fit's time.
compiled: $(VENV)/.for-use
	@$(BIN)/python -m compileall -q caa_cli

$(VENV)/.for-use: pyproject.toml constraints.txt
	$(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install -q -c constraints.txt -e .
	touch $@

$(VENV)/.for-work: $(VENV)/.for-use
	$(BIN)/python -m pip install -q -c constraints.txt -e ".[dev]"
	touch $@
