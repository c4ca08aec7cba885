# Build .venv, with an interpreter for which requirements.txt has wheels.

SUPPORTED := 3.14 3.13 3.12 3.11
IS_SUPPORTED := import sys; assert '%d.%d' % sys.version_info[:2] in '$(SUPPORTED)'.split()
first_supported = $(shell for python in $(1); do \
    "$$python" -c "$(IS_SUPPORTED)" 2>/dev/null && echo "$$python" && break; done)

ifdef PYTHON
CANDIDATES := $(PYTHON)
REMEDY := $(PYTHON) is not one, so set PYTHON= to another
else
CANDIDATES := python3 $(SUPPORTED:%=python%)
REMEDY := put one on the PATH, set PYTHON=, or use conda with environment.yml
endif
# Expanded only by a target that has to install something.
INSTALL = $(or $(call first_supported,$(CANDIDATES)),\
    $(error Python 3.11 to 3.14 is needed: $(REMEDY))) tools/install.py

# .venv is built anew if its interpreter is gone, is not supported, or is not
# the PYTHON= given. So is a copied or moved one, whose programs still lead to
# the old place. The first stage records that place.
PRESENT := $(realpath $(call first_supported,.venv/bin/python))
PLACE := (cd .venv && pwd -P)
HAS_MOVED := $(shell [ -f .venv/for-fit ] && [ "$$(cat .venv/for-fit)" != "$$( $(PLACE))" ] \
    && echo yes)
ifdef PYTHON
WANTED := $(realpath $(shell $(PYTHON) -c "import sys; print(sys.executable)"))
else
WANTED := $(PRESENT)
endif
ifneq ($(WANTED),$(if $(HAS_MOVED),moved,$(or $(PRESENT),none)))
.PHONY: afresh
$(FOR_FIT): afresh
afresh:
	@$(INSTALL) --afresh
endif

$(FOR_FIT): requirements.txt pyproject.toml
	@echo "installing into .venv: the library and the notebook runner"
	@$(INSTALL) joblib matplotlib numba pandas qdldl scipy tqdm \
	    editables hatchling ipykernel jupytext nbconvert papermill
	@$(INSTALL) --no-deps --no-build-isolation -e .
	@$(PLACE) > $@

$(FOR_FIGURES): $(FOR_FIT)
	@echo "installing into .venv: what the chapters use"
	@$(INSTALL) cvxpy ipywidgets sympy
	@touch $@

$(FOR_VALIDATION): $(FOR_FIGURES)
	@echo "installing into .venv: nbval"
	@$(INSTALL) nbval pytest-xdist
	@touch $@

$(READY): $(FOR_VALIDATION)
	@echo "installing into .venv: JupyterLab, Dask, and the tools to test and publish"
	@$(INSTALL) -r requirements.txt
	@touch $@
