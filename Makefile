PYTHON ?= python3
BIN := .venv/bin

.PHONY: run test lint bench scale calibrate mutate

run: .venv/.run
	$(BIN)/secondhand run mechatronic

test: .venv/.dev
	$(BIN)/pytest -q -n auto

lint: .venv/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# The peers have an environment of their own, so that their needs never shape ours.
bench: .venv-bench/.peers
	.venv-bench/bin/python benchmarks/speed.py

scale: .venv/.run
	$(BIN)/python benchmarks/scale.py

calibrate: .venv/.run
	$(BIN)/python benchmarks/calibration.py

mutate: .venv/.dev
	$(BIN)/python benchmarks/planted_errors.py

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/.run: pyproject.toml constraints.txt | $(BIN)/python
	$(BIN)/python -m pip install -q -c constraints.txt -e .
	touch $@

.venv/.dev: pyproject.toml constraints.txt | $(BIN)/python
	$(BIN)/python -m pip install -q -c constraints.txt -e ".[dev,cluster]"
	touch $@ .venv/.run

.venv-bench/.peers: pyproject.toml benchmarks/peers.txt
	$(PYTHON) -m venv .venv-bench
	.venv-bench/bin/python -m pip install -q -r benchmarks/peers.txt -e .
	touch $@
