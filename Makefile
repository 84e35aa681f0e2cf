PYTHON ?= python3
VENV ?= .venv
BIN = $(VENV)/bin
TESTS ?= tests
BENCHMARKS ?= solvers scaling memory page load

.PHONY: run test bench pictures

run: $(VENV)/has-base
	$(BIN)/ldcore serve --show $(OPTIONS)

test: $(VENV)/has-test
	$(BIN)/python -m tests.browser.chromium
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/pytest $(TESTS)

bench: $(VENV)/has-bench
	$(BIN)/python -m tests.browser.chromium
	for name in $(BENCHMARKS); do $(BIN)/python -m tests.benchmarks.$$name || exit; done

pictures: $(VENV)/has-base
	for name in $$($(BIN)/ldcore presets | awk '$$2 == "figure" {print $$1}'); do \
		$(BIN)/ldcore compute $$name -o docs/pictures/$$name.png --dpi 55 || exit; done

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

# heyoka's newest release may have no wheel, and building it takes a C++ toolchain.
$(VENV)/has-%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --only-binary heyoka -e ".$(if $(filter base,$*),,[$*])"
	touch $@
