# Refuse a variable on the command line that the target would ignore.

USES_figures := NAMES
USES_validate := NAMES
USES_notebooks := NAMES
USES_test := NAMES
USES_lab := LAB_OPTIONS
USES_rerun := NB SET
USES_large := SCHEDULER
USES_book := REPO
USES_fit := $(FIT_OPTIONS)

OF_MAKE := MAKE% MFLAGS GNUMAKEFLAGS SHELL CURDIR VPATH GPATH SUFFIXES .%
OF_THESE_RULES := PYTHON BIN FOR_FIT FOR_FIGURES FOR_VALIDATION READY PYTEST
# make passes these to the programs that it runs.
OF_THE_ENVIRONMENT := PAPERKIT_PROGRESS PATH HOME TMPDIR LANG LC_% TZ \
    PYTHONPATH PYTHONWARNINGS PYTHONHASHSEED PYTHONUNBUFFERED CONDA_PREFIX \
    NUMBA_% PIP_% UV_% JUPYTER_% PYTEST_% MPLCONFIGDIR XDG_% %_NUM_THREADS \
    %_proxy %_PROXY SSL_CERT_% REQUESTS_CA_BUNDLE

GOALS := $(or $(MAKECMDGOALS),figures)
USED := $(strip $(foreach goal,$(GOALS),$(USES_$(goal))))
TYPED := $(foreach name,$(.VARIABLES),$(if $(call is_typed,$(name)),$(name)))
IGNORED := $(sort $(filter-out \
    $(USED) $(OF_MAKE) $(OF_THESE_RULES) $(OF_THE_ENVIRONMENT),$(TYPED)))

ifneq ($(IGNORED),)
# Other words for a variable, in capitals.
SYNONYMS := LAMBDA:LAM WEIGHT:W WEIGHTS:W SEPARATOR:SEP FILE:DATA OUTPUT:OUT \
    REPOSITORY:REPO \
    $(foreach word,NB NAME NAMES NOTEBOOK CHAPTER,$(word):NB $(word):NAMES)
capitals = $(shell printf %s '$(subst ',,$(1))' | tr a-z A-Z)
meanings = $(1) $(patsubst $(1):%,%,$(filter $(1):%,$(SYNONYMS)))
spelling = $(firstword $(filter $(USED) PYTHON,$(call meanings,$(call capitals,$(1)))))
quoted = $(if $(word 2,$(1)),"$(1)",$(1))

MISSPELT := $(foreach name,$(IGNORED),$(if $(call spelling,$(name)),$(name)))
UNKNOWN := $(filter-out $(MISSPELT),$(IGNORED))
RIGHT := $(foreach name,$(MISSPELT),\
    $(call spelling,$(name))=$(call quoted,$(value $(name))))
ifneq ($(and $(UNKNOWN),$(filter SET,$(USED))),)
RIGHT += SET="$(strip $(value SET) $(foreach name,$(UNKNOWN),$(name)=$(value $(name))))"
UNKNOWN :=
endif
ADVICE := $(if $(strip $(RIGHT)),Write $(strip $(RIGHT))$(if $(UNKNOWN),.)) \
    $(if $(UNKNOWN),It takes $(or $(USED:%=%=),only PYTHON=))
MESSAGE := make $(GOALS) does not use $(IGNORED:%=%=). $(strip $(ADVICE))

# A make that calls ours hands down its own variables as if they were typed.
ifeq ($(MAKELEVEL),0)
$(error $(MESSAGE))
else
$(warning $(MESSAGE))
endif
endif
