# The environment in which every target runs. It makes the results depend on
# this folder, and not on the reader's settings. A variable that is typed on
# make's command line still applies.

# Such as PYTHONOPTIMIZE, which would remove the chapters' assertions.
INHERITED := $(foreach name,$(filter PYTHON% PYTEST_% IPYTHON%,$(.VARIABLES)),\
    $(if $(call is_typed,$(name)),,$(name)))
unexport $(filter-out PYTHONHOME PYTHONUNBUFFERED,$(INHERITED)) \
    MPLBACKEND PAPERKIT_FIGURES PAPERKIT_RECORDS

# This folder comes first, even if the packages were installed from another.
override PYTHONPATH := $(CURDIR)$(if $(call given,PYTHONPATH),:$(call given,PYTHONPATH))
export PYTHONPATH
export PYTHONNOUSERSITE := 1

# The kernel is that of the project, with no profile, startup file or style.
export JUPYTER_PATH :=
export JUPYTER_PREFER_ENV_PATH := 1
export IPYTHONDIR := $(CURDIR)/build/settings/ipython
$(shell mkdir -p build/settings 2>/dev/null)
export MPLCONFIGDIR := $(CURDIR)/build/settings/matplotlib
export MATPLOTLIBRC := /dev/null

ifeq ($(shell [ -d "$$HOME" ] && [ -w "$$HOME" ] && echo writable),)
export XDG_CACHE_HOME := $(CURDIR)/build/settings/cache
export JUPYTER_DATA_DIR := $(CURDIR)/build/settings/jupyter
endif

# Our files are in UTF-8. But what the reader types is in their own encoding,
# so the targets that take such text follow the locale.
export PYTHONUTF8 := 1
fit rerun: PYTHONUTF8 :=
export PYTHONIOENCODING := :backslashreplace

# The matrices are small, and results must not depend on the number of cores.
export OPENBLAS_NUM_THREADS := 1
