PYTHON ?= python3
BIN := .venv/bin
WASM := @micropython/micropython-webassembly-pyscript@1.28.0-6
CACHE := $(or $(XDG_CACHE_HOME),$(HOME)/.cache)/denyut
# The last mpy-cross for each supported MicroPython.
COMPILERS := 1.20.0 1.21.0 1.22.2 1.23.0.post2 1.24.1.post3 1.25.0.post2 1.26.1.post2 1.27.0.post2 1.28.0.post2 1.29.0.post2
DATA := $(or $(DENYUT_DATA),../shared/data)
ONE_THREAD := OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1
PYTEST := $(ONE_THREAD) $(BIN)/pytest -q -n auto --dist loadfile
LOWEST := .venv/lowest
MAIN_COMMANDS := tests/e2e/test_main_commands.py tests/host/recordings/test_binary.py \
	tests/host/training/pressure/test_train_and_export.py

.PHONY: demo test test-slow test-all test-lowest lint bench tables wasm compilers

demo: .venv/.base
	$(BIN)/denyut demo

test: .venv/.dev wasm
	$(PYTEST) -m "not slow"

test-slow: .venv/.dev wasm compilers
	$(PYTEST) -m slow

test-all: test test-slow

# The main commands on the lowest versions that pyproject.toml allows.
test-lowest: $(LOWEST)/.installed
	$(ONE_THREAD) $(LOWEST)/bin/pytest -q -n auto --dist loadfile $(MAIN_COMMANDS)

lint: .venv/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

bench: .venv/.bench wasm
	$(BIN)/python tools/bench.py

tables: .venv/.dev
	$(BIN)/python tools/make_tables.py $(DATA)
	$(BIN)/python tools/make_package.py

# The 32-bit MicroPython. Without npm, its tests skip and say so.
wasm:
	@if command -v npm >/dev/null && [ ! -d "$(CACHE)/node_modules/@micropython" ]; then \
		npm install --prefix "$(CACHE)" --no-audit --no-fund $(WASM); fi

compilers: $(COMPILERS:%=$(CACHE)/mpy-cross/%)

# A release without a wheel for this computer is passed over: its tests skip and say so.
$(CACHE)/mpy-cross/%: | $(BIN)/pip
	-$(BIN)/pip install -q --no-deps --only-binary :all: --target "$@" mpy-cross==$*

$(BIN)/pip:
	$(PYTHON) -m venv .venv

.venv/.base: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install -q -e .
	touch $@

.venv/.dev .venv/.bench: .venv/.%: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install -q -e '.[$*]'
	touch $@

$(LOWEST)/.installed: pyproject.toml | $(BIN)/pip
	$(PYTHON) -m venv --clear $(LOWEST)
	$(BIN)/python tools/lowest_versions.py > $(LOWEST)/constraints.txt
	$(LOWEST)/bin/pip install -q -c $(LOWEST)/constraints.txt -e '.[train,report]' \
		pytest pytest-xdist hypothesis
	touch $@
