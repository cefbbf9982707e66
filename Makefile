# Needs Rust and Python 3.11 or later. Everything else goes into .venv. `make lint` also needs micromamba.
PYTHON ?= python3
BIN := .venv/bin
# cargo would warn that it cannot reach the job server of a parallel make.
unexport MAKEFLAGS MFLAGS

.PHONY: build demo test test-rust test-python lint docs notebooks bench wheel test-wheel wheel-windows test-windows

$(BIN)/maturin:
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet "pip>=25.1" maturin

# One of the dependency groups in pyproject.toml.
.venv/%.group: pyproject.toml | $(BIN)/maturin
	$(BIN)/pip install --quiet --group $*
	touch $@

# The checkers of the viewer's JavaScript, of the shell scripts and of the workflow.
LINTERS := $(CURDIR)/.venv/linters
$(LINTERS)/bin/tsc: | $(BIN)/maturin
	micromamba create --yes --quiet --prefix $(LINTERS) --override-channels --channel conda-forge \
		biome=2.4 typescript=5.9 actionlint shellcheck

build: | $(BIN)/maturin
	VIRTUAL_ENV=$(CURDIR)/.venv PIP_QUIET=1 $(BIN)/maturin develop --release --quiet

demo: build
	$(BIN)/dotclock synth --panel TCG057VG1CA-H00 --frames 2 --out demo/example.sr
	$(BIN)/dotclock check demo/example.sr --panel TCG057VG1CA-H00 --html demo/report.html
	$(BIN)/dotclock frames demo/example.sr --panel TCG057VG1CA-H00 --out demo

test: test-rust test-python

# A test that needs the corpus or another tool fails without it, so it is left out where that is missing.
lacks = $(if $(shell command -v $1),,--skip with_$(subst -,_,$1))
SKIPPED = $(if $(DOTCLOCK_CORPUS),,--skip corpus::) $(foreach tool,sigrok-cli vcd2fst iverilog,$(call lacks,$(tool)))

test-rust:
	cargo test --quiet -- --include-ignored $(SKIPPED)

test-python: .venv/test.group build
	$(BIN)/pytest --quiet --numprocesses auto --dist worksteal

lint: .venv/lint.group $(LINTERS)/bin/tsc build
	cargo fmt --check
	rustfmt --check --edition 2024 fuzz/read.rs
	cargo clippy --quiet --all-targets --features python -- -D warnings
	$(BIN)/python .ci/rust_layers.py
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/lint-imports --no-cache
	$(BIN)/mypy
	$(BIN)/python -m mypy.stubtest dotclock._core
	micromamba run --prefix $(LINTERS) biome ci --error-on-warnings
	micromamba run --prefix $(LINTERS) tsc
	micromamba run --prefix $(LINTERS) shellcheck .ci/run .ci/windows/*.sh
	micromamba run --prefix $(LINTERS) actionlint .github/workflows/*.yml

docs: .venv/docs.group build
	$(BIN)/python docs/build_api.py build/reference

notebooks: .venv/test.group build
	$(BIN)/python docs/renew_notebooks.py

bench: .venv/bench.group build
	$(BIN)/python benches/speed.py
	$(BIN)/python benches/bounds.py
	$(BIN)/python benches/arrays.py
	$(BIN)/python benches/oscilloscope.py
	$(BIN)/python benches/diagnosis.py
	$(BIN)/python benches/viewer.py
	$(BIN)/python benches/monitor.py

# Zig links against the old C library that manylinux2014 allows.
wheel: .venv/wheel.group
	rm -f dist/*linux*.whl dist/*.tar.gz
	PATH="$(CURDIR)/$(BIN):$$PATH" maturin build --release --locked --zig --compatibility manylinux2014 --out dist
	$(BIN)/maturin sdist --out dist
	$(BIN)/abi3audit --strict --summary dist/*linux*.whl

test-wheel: wheel
	$(BIN)/python .ci/test_wheel.py

wheel-windows: .venv/wheel.group
	.ci/windows/build_wheel.sh

# TESTS="tests/cli -x" runs only a part.
test-windows: wheel-windows
	.ci/windows/test_wheel.sh $(TESTS)
