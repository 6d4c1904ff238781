# Every target builds the environment that it needs. PYTHON=... chooses the Python of a new one.
VENV ?= .venv
BIN := $(VENV)/bin
READY := $(VENV)/.installed
NOTEBOOKS := $(wildcard notebooks/*.ipynb)

# The matrices are small, so more BLAS threads only compete with the chains and the test workers.
export OMP_NUM_THREADS := 1
export OPENBLAS_NUM_THREADS := 1
export MKL_NUM_THREADS := 1
export VECLIB_MAXIMUM_THREADS := 1
export PIP_DISABLE_PIP_VERSION_CHECK := 1

.PHONY: demo test lint docs notebooks store-notebooks package setup

demo: setup
	$(BIN)/cqbayes demo --overwrite

# Tests that fit one model share an xdist_group, so that it compiles once.
test: setup
	$(BIN)/python -m pytest -n 2 --dist loadgroup $(ARGS)

lint: setup
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

# Only this target needs Sphinx. It starts afresh, since a page that is not rebuilt repeats no warning.
docs: setup
	@cmp -s $(READY) $(READY)-docs || { \
		$(BIN)/python -m pip install --quiet --constraint constraints.txt --editable '.[docs]' && \
		cp $(READY) $(READY)-docs; }
	rm -rf site
	$(BIN)/python -m sphinx --quiet --fail-on-warning --conf-dir docs . site
	@echo "Open site/index.html"

notebooks: setup
	$(BIN)/python .ci/run_notebooks.py $(NOTEBOOKS)

store-notebooks: setup
	$(BIN)/python .ci/run_notebooks.py --store $(NOTEBOOKS)

package: setup
	$(BIN)/python .ci/try_package.py

# The stamp is a copy of what was installed from, since file times change with every checkout.
setup:
	@set -e; \
	if ! $(BIN)/python -c 'import pip, sys; sys.exit(sys.version_info < (3, 12))' 2>/dev/null; then \
		python=$$(sh .ci/find-python); \
		echo "Making $(VENV) with $$python"; \
		rm -f $(READY); \
		"$$python" -m venv $$(test -f $(VENV)/pyvenv.cfg && echo --clear) $(VENV); \
	fi; \
	wanted() { pwd -P; cat constraints.txt pyproject.toml; }; \
	if ! wanted | cmp -s - $(READY); then \
		echo "Installing the pinned packages in $(VENV), which takes a few minutes the first time"; \
		$(BIN)/python -m pip install --quiet --constraint constraints.txt --editable '.[dev]'; \
		wanted > $(READY); \
	fi
