PYTHON ?= python3
BIN := .venv/bin
PIP := $(BIN)/python -m pip install --quiet --disable-pip-version-check --constraint constraints.txt
UV := $(BIN)/uv pip install --quiet --python $(BIN)/python --constraint constraints.txt
# uv is several times quicker; pip remains for a package index that only pip is set up for.
install_editable = $(UV) --editable $(1) || $(PIP) --no-compile --editable $(1)
# Without bytecode, each process would spend seconds on reading its imports.
BYTECODE := $(BIN)/python -m compileall -qq -j 0 -x '/tests/'
unexport PYTHONDONTWRITEBYTECODE
# The demo keeps to its own data folder, whatever service the environment names.
DEMO := env -u TRIPFOLD_URL -u TRIPFOLD_API_KEY -u TRIPFOLD_DATABASE_URL -u TRIPFOLD_BROKER_URL \
	TRIPFOLD_DATA=.demo $(BIN)/tripfold
DEMO_JOB := submit examples/orders.csv --fleet examples/fleet.csv --time-limit 5 --wait
# Three at a time, as many tests wait for servers. tests/conftest.py makes the groups.
PYTEST := $(BIN)/pytest -n 3 --dist loadgroup --no-loadscope-reorder
KERNEL_TESTS := tests/batching tests/fleet tests/paper tests/routing

.PHONY: install demo quick test test-slow test-bounds test-versions test-lowest test-newest lint constraints clean

install: .venv/.installed
	@$(BYTECODE) tripfold db migrations workers services
	$(BIN)/tripfold compile

demo: install
	@echo tripfold $(DEMO_JOB)
	@$(DEMO) $(DEMO_JOB); \
	status=$$?; $(DEMO) down; exit $$status

# The recorded plans of tests/release stand in for the searches' own tests.
quick: install .venv/.installed-dev
	$(PYTEST) -n 2 -m 'not slow and not servers' $(addprefix --ignore tests/,batching fleet routing) $(PYTEST_FLAGS)

test: install .venv/osrm
	$(PYTEST) -m 'not slow' $(PYTEST_FLAGS)

test-slow: install .venv/osrm
	$(PYTEST) -m slow $(PYTEST_FLAGS)

# Kernels do not check their indexes, so a wrong one would otherwise go unseen.
test-bounds: export NUMBA_BOUNDSCHECK = 1
test-bounds: .venv/.installed-dev
	$(BIN)/tripfold compile
	$(PYTEST) -n 2 -m 'not slow' $(KERNEL_TESTS) $(PYTEST_FLAGS)

test-versions: test-lowest test-newest

test-lowest test-newest: .venv/.installed-dev
	.ci/versions $(@:test-%=%)

lint: .venv/.installed-dev
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	$(BIN)/lint-imports

# Pins what is missing, for every platform. `make constraints UPGRADE=--upgrade` moves all pins to the newest.
constraints: | $(BIN)/python
	@$(PIP) uv
	$(BIN)/uv pip compile --quiet pyproject.toml --all-extras --universal --python-version 3.11 \
		--fork-strategy fewest --no-annotate --no-header --output-file constraints.txt $(UPGRADE)

clean:
	rm -rf .venv .demo build dist

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "tripfold needs Python 3.11 or newer: make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv

.venv/.installed: pyproject.toml constraints.txt | $(BIN)/python
	@echo "Installing tripfold into .venv"
	-@$(PIP) uv
	@$(call install_editable,.)
	@$(BYTECODE) .venv/lib || true
	@touch $@

.venv/.installed-dev: .venv/.installed
	@echo "Installing the tools for tests and linting"
	@$(call install_editable,'.[dev]')
	@touch $@

# OSRM's own programs, for the tests of road legs. They come in a wheel for Python 3.12, but need no Python.
# Where there is none, those tests are skipped.
.venv/osrm: | .venv/.installed-dev
	-@$(BIN)/python -m pip download --quiet --disable-pip-version-check --no-deps --only-binary :all: \
		--python-version 3.12 osrm-bindings==26.10.0 --dest .venv/osrm-wheel \
	&& $(BIN)/python -m zipfile --extract .venv/osrm-wheel/*.whl .venv/osrm-wheel \
	&& chmod +x .venv/osrm-wheel/osrm/bin/* && mv .venv/osrm-wheel/osrm $@
	@rm -rf .venv/osrm-wheel
