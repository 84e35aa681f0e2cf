# Prints its argument if that is a Python that will do.
usable = $(shell $(1) -c "import ensurepip, sys; sys.exit(sys.version_info < (3, 11))" \
	2> /dev/null && echo $(1))
PYTHON ?= $(firstword $(foreach name,python3 python3.14 python3.13 python3.12 python3.11 python,\
	$(call usable,$(name))))
VENV ?= .venv
BIN = $(VENV)/bin
BENCHMARKS ?= solvers stiff maps numbacs scaling portrait unseen bifurcations folds charts tables sharpness readers memory page player drag load neighbours

.PHONY: run lint check test platforms bench pictures

run: $(VENV)/has-base
	$(BIN)/ldcore serve --show $(OPTIONS)

lint: $(VENV)/has-test
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/lint-imports --no-cache
	$(BIN)/mypy
	if command -v npx > /dev/null || [ -n "$$CI" ]; then npx --yes @biomejs/biome@2.6.11 lint; \
		else echo "The JavaScript was not linted, since that needs Node.js."; fi

check: lint
	$(BIN)/pytest -q -n auto --maxprocesses 4 -m "not slow and not platforms" --ignore tests/browser

test: lint
	$(BIN)/python -m tests.browser.chromium
	$(BIN)/pytest -n 2 --dist loadgroup --durations 25 -m "not platforms"

platforms: $(VENV)/has-test
	.ci/platforms

bench: $(VENV)/has-bench
	$(BIN)/python -m tests.browser.chromium
	for name in $(BENCHMARKS); do $(BIN)/python -m tests.benchmarks.$$name || exit; done

pictures: $(VENV)/has-test
	$(BIN)/python -m tests.benchmarks.screenshots
	for name in $$($(BIN)/ldcore presets | awk '$$2 == "figure" {print $$1}'); do \
		$(BIN)/ldcore compute $$name -o docs/pictures/$$name.png --dpi 55 || exit; done

# An environment that was made with too old a Python is made again.
ifeq ($(call usable,$(BIN)/python),)
.PHONY: $(BIN)/python
$(shell rm -f $(VENV)/has-*)
endif
$(BIN)/python:
	$(if $(and $(PYTHON),$(call usable,$(PYTHON))),,$(error ldcore needs Python 3.11 or newer, \
		with its venv module. Install one, or name it: make run PYTHON=/path/to/python))
	$(PYTHON) -m venv --clear $(VENV)

# heyoka's newest release may have no wheel, and building it takes a C++ toolchain.
$(VENV)/has-%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --only-binary heyoka -e ".$(if $(filter base,$*),,[$*])"
	touch $@
