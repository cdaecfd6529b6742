# Each target sets up its own environment: test-oldest from the lowest versions that pyproject.toml
# allows, and the others from the versions in constraints.txt.
PYTHON ?= python3
PIPELINE := .venv-pipeline
DEV := .venv
OLDEST := .venv-oldest
# The matrices are small: threads inside BLAS only slow them down.
export OPENBLAS_NUM_THREADS := 1

.PHONY: tables release test test-class test-oldest test-slow test-slurm \
	lint docs bench scaling sparse figures gaunt

tables: $(PIPELINE)/installed
	$(PIPELINE)/bin/python -m distvis build --config config.yaml --out tables $(ARGS)

release: tables
	$(PIPELINE)/bin/python -m distvis.pipeline.table.release tables/standard.nc

test: $(DEV)/installed
	$(DEV)/bin/python -m pytest -n auto --maxprocesses 4 --dist worksteal $(ARGS)

test-class: $(DEV)/class-installed
	$(DEV)/bin/python -m pytest -m classy $(ARGS)

test-oldest: $(OLDEST)/installed
	$(OLDEST)/bin/python -m pytest -n auto --maxprocesses 4 --dist worksteal $(ARGS)

test-slow: $(DEV)/samplers-installed
	$(DEV)/bin/python -m pytest -m slow $(ARGS)

test-slurm: $(DEV)/installed
	$(DEV)/bin/python -m pytest -m slurm $(ARGS)

lint: $(DEV)/installed
	$(DEV)/bin/ruff check .
	$(DEV)/bin/ruff format --check .
	$(DEV)/bin/mypy

# Each build starts afresh, since Sphinx does not see a change to a docstring.
docs: $(DEV)/installed
	rm -rf site build/doctrees
	$(DEV)/bin/python -m sphinx --fail-on-warning --quiet --doctree-dir build/doctrees docs site
	@echo "Open site/index.html in a browser."

bench: $(DEV)/class-installed
	$(DEV)/bin/python -m benchmarks.speed $(ARGS)

scaling: $(DEV)/installed
	$(DEV)/bin/python -m benchmarks.scaling

sparse: $(DEV)/installed
	$(DEV)/bin/python -m benchmarks.sparse_grids $(ARGS)

figures: $(DEV)/installed
	$(DEV)/bin/python -m benchmarks.accuracy
	$(DEV)/bin/python -m benchmarks.figures_scans
	$(DEV)/bin/python tests/doc_examples.py docs/tutorial.md docs/forecasts.md docs/own-universe.md

gaunt: $(DEV)/installed
	$(DEV)/bin/python -m distvis.physics.sommerfeld distvis/physics/gaunt_table.txt

$(PIPELINE)/installed: EXTRA := pipeline
$(DEV)/installed: EXTRA := dev
$(PIPELINE)/installed $(DEV)/installed: pyproject.toml constraints.txt
	@$(PYTHON) -c 'import sys; sys.exit(0 if sys.version_info >= (3, 11) else \
		"distvis needs Python 3.11 or newer; name one, as in: make PYTHON=python3.12")'
	$(PYTHON) -m venv $(@D)
	$(@D)/bin/python -m pip install --quiet --constraint constraints.txt --editable '.[$(EXTRA)]'
	touch $@

$(OLDEST)/installed: pyproject.toml tests/oldest_versions.py
	@$(PYTHON) -c 'import sys; sys.exit(0 if sys.version_info[:2] == (3, 11) else \
		"the oldest versions need Python 3.11; name it, as in: make PYTHON=python3.11")'
	$(PYTHON) -m venv --clear $(@D)
	$(@D)/bin/python tests/oldest_versions.py > $(@D)/constraints.txt
	$(@D)/bin/python -m pip install --quiet --constraint $(@D)/constraints.txt --editable '.[dev]'
	touch $@

$(DEV)/class-installed: $(DEV)/installed
	$(DEV)/bin/python -m pip install --quiet --constraint constraints.txt classy
	touch $@

$(DEV)/samplers-installed: $(DEV)/installed
	$(DEV)/bin/python -m pip install --quiet --constraint constraints.txt numpyro torch==2.13.0
	touch $@
