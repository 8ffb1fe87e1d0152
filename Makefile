# Each target builds .venv from the pinned versions when it needs to.
PYTHON ?= python3
CORES ?= all
CONDA ?= micromamba
BIN := .venv/bin
# These two packages build in seconds. For any other, a missing wheel should show at once.
INSTALL := $(BIN)/python -m pip install --quiet --only-binary :all: --no-binary connection-pool,immutables

.PHONY: demo report reference redraw lab docs tutorials test lint format pins peers

demo: .venv/installed
	$(BIN)/snakemake --cores $(CORES) --config preset=demo

report: .venv/installed
	$(BIN)/snakemake --cores $(CORES)

# Replace the committed reference report with a run of the standard preset, and with the verdicts of
# a second seed. The old one stays until both runs are whole.
reference: report
	$(BIN)/snakemake --cores $(CORES) --config name=second-seed seed=1 \
		"studies=[graph_nmf,sparse_nmf,online_nmf,poisson_coding,expfam_coding]"
	rm -rf reports/reference
	mkdir reports/reference
	cd reports/standard && cp -R *.html claims.csv references.bib tables figures downloads provenance ../reference
	cp reports/second-seed/claims.csv reports/reference/second_seed.csv
	$(MAKE) redraw PAGES=index

# Draw the reference's pages again from its tables: all, or those named as in PAGES="speed index".
redraw: .venv/installed
	$(BIN)/python -m partwise.pipeline redraw notebooks reports/reference $(PAGES)

lab: .venv/installed
	$(BIN)/jupyter lab

# RcppML, for the speed study.
peers:
	$(CONDA) env create --yes --prefix $(CURDIR)/.peers --file workflow/envs/rcppml.yaml

docs: .venv/installed
	$(BIN)/sphinx-build --fail-on-warning --keep-going --quiet docs build/docs
	@echo "Open build/docs/index.html"

# Run the tutorials again, and store their output. It downloads their data.
tutorials: .venv/installed
	PATH="$(CURDIR)/$(BIN):$$PATH" PYTHONWARNINGS=ignore:IProgress \
		jupyter-execute --inplace docs/tutorials/*.ipynb

test: .venv/installed
	$(BIN)/pytest --numprocesses auto --dist loadgroup

lint: .venv/installed
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	$(BIN)/snakefmt --check Snakefile workflow/rules
	$(BIN)/snakemake --lint
	$(BIN)/lint-imports --no-logo

format: .venv/installed
	$(BIN)/ruff format
	$(BIN)/snakefmt Snakefile workflow/rules

# Run this after changing the dependencies in pyproject.toml. It needs uv. jsonschema can do without
# rfc3987-syntax, which would add two seconds to each start of Snakemake and of a notebook.
pins:
	uv pip compile pyproject.toml --extra dev --universal --python-version 3.11 \
		--no-emit-package rfc3987-syntax --no-emit-package lark \
		--no-header --no-annotate --quiet --output-file requirements.txt

.venv/installed: pyproject.toml requirements.txt requirements-peers.txt
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "partwise needs Python 3.11 or newer. Name one: make PYTHON=python3.12")'
	$(PYTHON) -m venv .venv
	$(INSTALL) --no-deps --requirement requirements.txt --editable .
	for peer in $$(cat requirements-peers.txt); do \
		$(INSTALL) --no-deps $$peer \
		|| echo "$$peer has no wheel for this machine. The speed page will show it as missing."; done
	touch $@
