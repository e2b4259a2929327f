PYTHON ?= python3
BIN := .venv/bin
INSTALLED := .venv/installed
TOOLS := .venv/tools-installed
KAFKA ?= one
MAIN_INTEGRATION_TESTS := $(addprefix tests/,services/order_intake libs/access libs/client system/test_trading.py system/test_shards.py)

.PHONY: run install quick test test-kafka check format chaos bench lock

run: $(INSTALLED)
	@exec $(BIN)/crossbook up $(ARGS)

install: $(INSTALLED)

# The checks, and every test that needs no server.
quick: check
	$(BIN)/pytest -m 'not server' --numprocesses=auto --dist=worksteal --quiet

ifdef ARGS
test: check
	$(BIN)/pytest $(ARGS)
else
test: quick
	$(BIN)/pytest -m server
	@$(MAKE) --no-print-directory test-kafka
endif

# The main integration tests again, on Apache Kafka. They are skipped where there is no Java.
test-kafka: $(TOOLS)
	$(BIN)/pytest --kafka=$(KAFKA) -m server $(MAIN_INTEGRATION_TESTS)

check: $(TOOLS)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check --quiet .
	$(BIN)/mypy
	$(BIN)/lint-imports

format: $(TOOLS)
	$(BIN)/ruff format .
	$(BIN)/ruff check --fix .

chaos: $(TOOLS)
	$(BIN)/python -m tests.chaos $(ARGS)

bench: $(TOOLS)
	$(BIN)/python -m bench $(ARGS)

$(INSTALLED): pyproject.toml requirements.lock
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Crossbook needs Python 3.11 or later; pass PYTHON=...")'
	@echo 'Installing into .venv'
	@$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --constraint requirements.lock --editable .
	$(BIN)/python -m compileall -q libs services tools
	@touch $@

$(TOOLS): $(INSTALLED)
	$(BIN)/pip install --quiet --constraint requirements.lock --editable '.[dev]'
	@touch $@

# Pins the newest versions that pyproject.toml allows.
lock:
	$(PYTHON) -m venv --clear .venv
	$(BIN)/pip install --quiet --editable '.[dev]'
	$(BIN)/pip freeze --exclude-editable > requirements.lock
