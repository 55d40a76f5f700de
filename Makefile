# Every target sets up what it needs in .venv. Choose the interpreter with `make PYTHON3=python3.12 ...`.
PYTHON3 ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
PYTHON := $(BIN)/python
INSTALL := $(PYTHON) -m pip install -qq --disable-pip-version-check --constraint constraints.txt

.PHONY: help install demo test lint format test-install test-engines bench bench-llm bench-small-llm

help:  ## List the targets
	@awk -F ':.*## ' '/^[a-z-]+:.*## / { printf "make %-14s %s\n", $$1, $$2 }' Makefile

install: $(VENV)/.installed  ## Install the `sqlizer` command into .venv

demo: $(VENV)/.installed  ## Talk to a generated shop warehouse
	@$(BIN)/sqlizer demo

test: $(VENV)/.installed-dev  ## Run the tests
	$(PYTHON) -m pytest

lint: $(VENV)/.installed-dev  ## Check style, types and the order of packages
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-logo

format: $(VENV)/.installed-dev  ## Format the code
	$(BIN)/ruff check --select I --fix .
	$(BIN)/ruff format .

test-install: $(PYTHON)  ## Install outside the checkout, from a wheel and from git, and ask with no network
	$(PYTHON) tests/clean_install.py

test-engines: $(PYTHON)  ## Run the engine tests on MySQL, ClickHouse, Spark and more (needs micromamba and Java)
	PYTHON=$(PYTHON) tests/run_engines.sh

bench: $(VENV)/.installed-dev  ## Measure "why" questions, scale and load (needs PostgreSQL on 127.0.0.1)
	$(PYTHON) -m benchmarks.change
	$(PYTHON) -m benchmarks.scale
	$(PYTHON) -m benchmarks.load

bench-llm: $(VENV)/.installed-dev  ## Replay a language model's recorded replies
	$(PYTHON) -m benchmarks.llm replay

bench-small-llm: $(VENV)/.installed-dev  ## Score with SmolLM2 on loopback (needs llama-server; takes QUESTIONS and EVERY)
	@$(INSTALL) gguf huggingface-hub
	$(PYTHON) -m benchmarks.llm small $(QUESTIONS) --every $(or $(EVERY),1)

$(PYTHON):
	@$(PYTHON3) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "sqlizer needs Python 3.11 or later. Try: make PYTHON3=python3.11")'
	@$(PYTHON3) -m venv $(VENV) || { rm -f $(PYTHON); exit 1; }

$(VENV)/.installed: pyproject.toml constraints.txt | $(PYTHON)
	@echo "Installing sqlizer into $(VENV). The first time takes a minute or two."
	@$(INSTALL) --editable .
	@touch $@

$(VENV)/.installed-dev: pyproject.toml constraints.txt | $(PYTHON)
	@echo "Installing sqlizer and its test tools into $(VENV). The first time takes a minute or two."
	@$(INSTALL) --editable '.[dev]'
	@touch $@ $(VENV)/.installed
