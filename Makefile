PYTHON ?= python3
BIN := .venv/bin
INSTALL := $(PYTHON) tools/install.py
# Three stages, each on top of the last, so a target installs only what it needs.
FOR_FIT := .venv/for-fit
FOR_FIGURES := .venv/for-figures
READY := .venv/ready
NAMES := $(sort $(basename $(notdir $(wildcard notebooks/*.py))))
STAMPS := $(NAMES:%=build/%.figures)
SOURCES := $(wildcard paperkit/*.py paperkit/*/*.py paperkit/*/*/*.py paperkit/data/*)
NOTEBOOK := $(BIN)/python -m tools.notebooks
# Runs on the core that mypy leaves idle, or each test worker would do it.
COMPILE := $(BIN)/python -c "import paperkit as pk; pk.trend_filter([0, 1, 0], 2, 0.01)"

export JUPYTER_PREFER_ENV_PATH := 1
# The matrices are small, and results must not depend on the number of cores.
export OPENBLAS_NUM_THREADS := 1
unexport MPLBACKEND PAPERKIT_FIGURES
# uv compiles no bytecode, so Python must keep its own, or every import is slow.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: figures test notebooks lab rerun large fit book bench fuzz mutants help
.DELETE_ON_ERROR:
ifeq ($(filter-out figures,$(MAKECMDGOALS)),)
MAKEFLAGS += -j2
endif

figures: $(STAMPS) ## Run the stale notebooks and write figures/ (the default)

build/%.figures: notebooks/%.py $(SOURCES) tools/notebooks.py $(FOR_FIGURES)
	@$(NOTEBOOK) figures $*

# A stamp lists its figures, and is stale too if one of them is gone.
missing = $(filter-out $(wildcard $(1)),$(1))
$(foreach stamp,$(wildcard $(STAMPS)),\
  $(if $(call missing,$(shell cat $(stamp))),$(eval .PHONY: again)$(eval $(stamp): again)))

# .venv is built anew if its interpreter is gone, or is not the PYTHON= given.
PRESENT := $(realpath $(BIN)/python)
ifeq ($(origin PYTHON),file)
WANTED := $(PRESENT)
else
WANTED := $(realpath $(shell $(PYTHON) -c "import sys; print(sys.executable)"))
endif
ifneq ($(WANTED),$(or $(PRESENT),none))
.PHONY: afresh
$(FOR_FIT): afresh
afresh:
	@$(INSTALL) --afresh
endif

$(FOR_FIT): requirements.txt pyproject.toml
	@echo "installing into .venv: the library and the notebook runner"
	@$(INSTALL) joblib matplotlib numba pandas scipy tqdm \
	    editables hatchling ipykernel jupytext nbconvert papermill
	@$(INSTALL) --no-deps --no-build-isolation -e .
	@touch $@

$(FOR_FIGURES): $(FOR_FIT)
	@echo "installing into .venv: what the chapters use"
	@$(INSTALL) cvxpy ipywidgets sympy
	@touch $@

$(READY): $(FOR_FIGURES)
	@echo "installing into .venv: JupyterLab, Dask, and the tools to test and publish"
	@$(INSTALL) -r requirements.txt
	@touch $@

test: $(READY) ## Run ruff, mypy, import-linter, pytest with doctests, and nbval
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(COMPILE) & $(BIN)/mypy paperkit && wait $$!
	$(BIN)/lint-imports --no-cache --no-logo
	$(BIN)/pytest -q -n 2 --dist loadfile --nbval --nbval-current-env \
	    tests paperkit README.md docs $(NAMES:%=notebooks/%.ipynb)

notebooks: $(NAMES:%=refresh-%) ## Refresh the committed .ipynb files

refresh-%: $(FOR_FIGURES)
	@$(NOTEBOOK) refresh $*

lab: $(READY) ## Open JupyterLab
	$(BIN)/jupyter lab notebooks

rerun: $(FOR_FIGURES) ## Run one notebook into out/: NB=04 SET="k=3 u=2.0"
	@set -f; $(NOTEBOOK) rerun "$(NB)" $(SET)

large: $(READY) ## Run the rate studies up to n = 2^20 into out/large (SCHEDULER=)
	@$(NOTEBOOK) rerun 06 largest=20 scheduler=$(SCHEDULER) --out out/large
	@$(NOTEBOOK) rerun 07 largest=20 scheduler=$(SCHEDULER) --out out/large

# Only the command line counts, and its values are passed on unexpanded.
FIT_OPTIONS := DATA X Y W PER K LAM LOSS BREAKS OUT DATES DECIMAL SEP ENCODING
unexport $(FIT_OPTIONS)
given = $(if $(filter command,$(firstword $(origin $(1)))),$(value $(1)))
$(foreach name,$(FIT_OPTIONS),$(eval fit: export FIT_$(name) := $$(call given,$(name))))
fit: $(FOR_FIT) ## Fit your own series: DATA=file.csv (X= Y= W= PER= K= LAM= LOSS= BREAKS= OUT=)
	@$(BIN)/python -m tools.fit

book: $(READY) ## Build the book into build/book
	@$(BIN)/python -m tools.book

bench: $(READY) ## Run the benchmarks into out/bench
	@$(INSTALL) tvdcondat2013==0.1.5
	@$(BIN)/python -m benchmarks.compare
	@$(BIN)/python -m benchmarks.targets
	@$(BIN)/python -m benchmarks.waiting
	@$(BIN)/python -m benchmarks.quality

fuzz: $(READY) ## Mix the compiled builds, and solve 100,000 random problems
	@$(BIN)/python -m benchmarks.builds
	@$(BIN)/python -m benchmarks.fuzz

mutants: $(READY) ## Break the theory and the fitting code, and see that the tests notice
	@$(INSTALL) mutmut==3.10.0
	@$(BIN)/python -m tests.wrong_claims
	@$(BIN)/mutmut run
	@$(BIN)/mutmut results

help: ## List the targets
	@awk -F ':.*## ' '/^[a-z]+:.*## / {printf "%-10s %s\n", $$1, $$2}' Makefile
