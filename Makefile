# Needs Rust and Python 3.11 or later. Everything else goes into .venv.
PYTHON ?= python3
BIN := .venv/bin

.PHONY: build demo test lint bench

$(BIN)/maturin:
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet maturin

.venv/%.extra: pyproject.toml | $(BIN)/maturin
	VIRTUAL_ENV=$(CURDIR)/.venv $(BIN)/maturin develop --release --quiet --extras $*
	touch $@

build: | $(BIN)/maturin
	VIRTUAL_ENV=$(CURDIR)/.venv $(BIN)/maturin develop --release --quiet

demo: build
	mkdir -p demo
	$(BIN)/dotclock synth --panel TCG057VG1CA-H00 --frames 2 --out demo/example.sr
	$(BIN)/dotclock check demo/example.sr --panel TCG057VG1CA-H00 --html demo/report.html
	$(BIN)/dotclock frames demo/example.sr --panel TCG057VG1CA-H00 --out demo

test: .venv/test.extra build
	cargo test --quiet
	$(BIN)/pytest --quiet --numprocesses auto

lint: .venv/test.extra .venv/lint.extra build
	cargo fmt --check
	cargo clippy --quiet --all-targets --features python -- -D warnings
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	$(BIN)/python -m mypy.stubtest dotclock._core

bench: .venv/bench.extra build
	$(BIN)/python benches/speed.py
