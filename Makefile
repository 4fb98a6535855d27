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

.PHONY: install demo test lint constraints clean

install: .venv/.installed
	@$(BYTECODE) tripfold db migrations workers services
	$(BIN)/tripfold compile

demo: install
	@echo tripfold $(DEMO_JOB)
	@$(DEMO) $(DEMO_JOB); \
	status=$$?; $(DEMO) down; exit $$status

# Three at a time, as many tests wait for servers. tests/conftest.py makes the groups.
test: install .venv/.installed-dev
	$(BIN)/pytest -n 3 --dist loadgroup --no-loadscope-reorder $(PYTEST_FLAGS)

lint: .venv/.installed-dev
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	$(BIN)/lint-imports

# Pins the newest versions that pyproject.toml allows.
constraints:
	$(PYTHON) -m venv --clear build/pins
	build/pins/bin/python -m pip install --quiet --no-compile --editable '.[dev,bench]' uv
	build/pins/bin/python -m pip list --format freeze --exclude-editable --exclude pip --exclude setuptools \
		> constraints.txt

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
