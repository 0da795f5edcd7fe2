# The developers' tasks. Those that users need are in tasks.py, which also makes the environment.
PYTHON ?= $(if $(filter Windows_NT,$(OS)),python,python3)
export VENV ?= .venv
BIN := $(VENV)/$(if $(filter Windows_NT,$(OS)),Scripts,bin)
EXAMPLES := $(patsubst %/stock.yaml,%,$(wildcard stocks/*/stock.yaml))

.PHONY: demo test lint set-up bench convergence harvest-rules examples accept docs

demo test lint set-up:
	$(PYTHON) tasks.py $@

bench: set-up
	$(BIN)/python -m benchmarks.speed
	$(BIN)/python -m benchmarks.fits

convergence: set-up
	$(BIN)/python -m benchmarks.convergence

# The reference cases of caa evaluate, with those that take minutes, and then its speed and accuracy.
harvest-rules: set-up
	$(BIN)/python ../shared/check_cases --caa $(abspath $(BIN))/caa --cases ../shared/harvest-rules
	$(BIN)/python -m benchmarks.evaluation

# Draws the simulated examples' data again.
examples: set-up
	for stock in $(patsubst %/simulation.yaml,%,$(wildcard stocks/*/simulation.yaml)); do \
		$(BIN)/caa study $$stock/simulation.yaml --write-stock build/$$stock --force && \
		cp build/$$stock/data/catch_numbers.csv $$stock/data && \
		find build/$$stock/data \( -name 'survey_*' -o -name effort.csv \) -exec cp {} $$stock/data \; || exit 1; \
	done
	$(BIN)/python -m tests.two_fleets

# Makes the present results the ones that the tests hold to.
accept: set-up
	rm -f tests/accepted/fingerprints.json
	$(BIN)/pytest -q --accept tests/accepted tests/keys
	for stock in $(EXAMPLES); do \
		rm -rf $$stock/accepted && $(BIN)/caa forecast $$stock --out $$stock/accepted --quiet && \
		$(BIN)/caa compare $$stock --out $$stock/accepted --quiet && \
		find $$stock/accepted -type f ! -name manifest.json ! -name fit.json ! -name summary.csv \
			! -name advice.csv ! -name models.csv -delete || exit 1; \
	done

# Writes the manual's tables of keys from the schema.
docs: set-up
	$(BIN)/python -m tests.key_tables
