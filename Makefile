# Only the command line counts, and its values are passed on unexpanded.
is_typed = $(filter command,$(firstword $(origin $(1))))
given = $(if $(call is_typed,$(1)),$(value $(1)))
FIT_OPTIONS := DATA X Y W PER K LAM LOSS BREAKS OUT DATES DECIMAL SEP ENCODING
include tools/variables.mk tools/environment.mk tools/chapters.mk

# The conda environment of environment.yml is used as it is, once it is active
# and unless PYTHON= is given. Otherwise everything is installed into .venv.
IN_CONDA := $(if $(PYTHON),,$(shell [ -n "$$CONDA_PREFIX" ] && cd "$$CONDA_PREFIX" \
    && ls -d conda-meta/nbval-*.json lib/python*/site-packages/trendfilter_paperkit-* \
    >/dev/null 2>&1 && echo yes))
# extra installs a module at a version, from a package that may have another name.
ifdef IN_CONDA
BIN := "$(CONDA_PREFIX)/bin"
extra = $(BIN)/python -c "import $(1)" 2>/dev/null \
    || { echo "error: this needs $(1): run pip install $(or $(3),$(1))==$(2)" >&2; exit 1; }
IMPORT_LINTER := @echo "skipped import-linter, which environment.yml lacks"
else
BIN := .venv/bin
# Stages, each on top of the last, so a target installs only what it needs.
FOR_FIT := .venv/for-fit
FOR_FIGURES := .venv/for-figures
FOR_VALIDATION := .venv/for-validation
READY := .venv/ready
extra = $(INSTALL) $(or $(3),$(1))==$(2)
IMPORT_LINTER := $(BIN)/lint-imports --no-cache --no-logo
endif

STAMPS := $(CHOSEN:%=build/%.figures)
SOURCES := $(wildcard paperkit/*.py paperkit/*/*.py paperkit/*/*/*.py paperkit/data/*)
RUNNER := tools/notebooks.py tools/execution.py tools/figures.py tools/environment.mk
NOTEBOOK := $(BIN)/python -m tools.notebooks
each_own = $(if $(OWN),@for name in $(OWN); do $(NOTEBOOK) $(1) "$$name" || exit; done)
LINTED := . $(CHAPTERS:%=notebooks/%.py)
PYTEST := $(BIN)/python -m pytest -q -rsfE -n 2 --dist loadfile
PAPER := operators solver dictionary certificates bounds
DOCTESTS := paperkit README.md docs
VALIDATE := $(BIN)/python -m tools.validate $(CHOSEN) $(OWN)
# Runs on the core that mypy leaves idle, or each test worker would do it.
COMPILE := $(BIN)/python -c "import paperkit as pk; pk.trend_filter([0, 1] * 500, 2, 1)"

.PHONY: figures validate quick test notebooks lab rerun large fit book bench fuzz mutants help
.DELETE_ON_ERROR:
ifeq ($(filter-out figures notebooks,$(MAKECMDGOALS)),)
MAKEFLAGS += -j2
endif

figures: $(STAMPS) $(FOR_FIGURES) ## Run the stale notebooks and write figures/ (the default; NAMES=)
	$(call each_own,figures)

build/%.figures: notebooks/%.py $(SOURCES) $(RUNNER) $(FOR_FIGURES)
	@$(NOTEBOOK) figures $*

# A stamp lists its figures, and is stale too if one is gone or has changed.
$(foreach stamp,$(wildcard $(STAMPS)),$(eval $(stamp): $(shell cat $(stamp))))
figures/%: ;
$(CHOSEN:%=notebooks/%.py):
	@test -f $@ || { echo "error: $@ is missing, though docs/book/index.md lists it" >&2; exit 1; }

ifndef IN_CONDA
include tools/venv.mk
endif

validate test: export VALIDATE_NAMES := $(call given,NAMES)
validate: $(FOR_VALIDATION) ## Check that the stored results and figures reproduce here (NAMES=)
	@$(VALIDATE)

define lint
@$(BIN)/ruff check $(LINTED)
@$(BIN)/ruff format --check $(LINTED)
@$(COMPILE) & $(BIN)/mypy paperkit && wait $$!
endef

quick: $(READY) ## Run ruff, mypy, the doctests and the unit tests of the paper's folders
	$(lint)
	$(PYTEST) -m "not slow" $(PAPER:%=tests/%) $(DOCTESTS)

test: $(READY) ## Run all that, import-linter, all other tests, and the validation
	$(lint)
	$(IMPORT_LINTER)
	$(PYTEST) tests $(DOCTESTS)
	@$(VALIDATE)

notebooks: $(CHOSEN:%=refresh-%) $(FOR_FIGURES) ## Refresh the committed .ipynb files (NAMES=)
	$(call each_own,refresh)

refresh-%: $(FOR_FIGURES)
	@$(NOTEBOOK) refresh $*

lab: $(READY) ## Open JupyterLab
	$(BIN)/python -m jupyterlab --LabApp.default_url=/lab/tree/notebooks \
	    --ServerApp.contents_manager_class=tools.contents.Contents \
	    --LabApp.app_settings_dir=tools/lab $(LAB_OPTIONS)

rerun: $(FOR_FIGURES) ## Run one notebook into out/: NB=04 SET="length=100 u=2.0"
	@set -f; $(NOTEBOOK) rerun "$(NB)" $(SET)

large: $(READY) ## Run the rate studies up to n = 2^20 into out/large (SCHEDULER=)
	@$(NOTEBOOK) rerun 06 largest=20 scheduler=$(SCHEDULER) --out out/large
	@$(NOTEBOOK) rerun 07 largest=20 scheduler=$(SCHEDULER) --out out/large

unexport $(FIT_OPTIONS)
$(foreach name,$(FIT_OPTIONS),$(eval fit: export FIT_$(name) := $$(call given,$(name))))
fit: $(FOR_FIT) ## Fit your own series: DATA=file.csv (X= Y= W= PER= K= LAM= LOSS= BREAKS= OUT=)
	@$(BIN)/python -m tools.fit

book: export BOOK_REPO := $(call given,REPO)
book: $(READY) ## Build the book into build/book (REPO=)
	@$(BIN)/python -m tools.book

bench: $(READY) ## Run the benchmarks into out/bench
	@$(call extra,tvdcondat2013,0.1.5)
	@$(call extra,maxflow,1.3.2,PyMaxflow)
	@$(BIN)/python -m benchmarks.compare
	@$(BIN)/python -m benchmarks.graphs
	@$(BIN)/python -m benchmarks.penalties
	@$(BIN)/python -m benchmarks.targets
	@$(BIN)/python -m benchmarks.waiting
	@$(BIN)/python -m benchmarks.quality
	@$(BIN)/python -m benchmarks.standard

fuzz: $(READY) ## Mix the compiled builds, and solve 100,000 random problems
	@$(BIN)/python -m benchmarks.builds
	@$(BIN)/python -m benchmarks.fuzz

mutants: $(READY) ## Break the theory, the figures and the fitting code, and see that the tests notice
	@$(call extra,mutmut,3.10.0)
	@$(BIN)/python -m tests.wrong_claims
	@$(PYTEST) --dist load tests/wrong_figures.py
	@$(BIN)/mutmut run
	@$(BIN)/mutmut results

help: ## List the targets
	@awk -F ':.*## ' '/^[a-z]+:.*## / {printf "%-10s %s\n", $$1, $$2}' Makefile
