# Read NAMES= into CHOSEN, the chapters, and OWN, the reader's own notebooks.

# The table of contents of the book is the one list of the chapters.
CHAPTERS := $(shell sed -n 's|^notebooks/||p' docs/book/index.md)

# A chapter is given by its name, its number, or the start of its name.
only = $(if $(word 2,$(filter $(1),$(CHAPTERS))),,$(filter $(1),$(CHAPTERS)))
by_stem = $(or $(call only,$(1)),$(call only,0$(1)_%),$(call only,$(1)%))
stem = $(patsubst %.py,%,$(patsubst %.ipynb,%,$(notdir $(1))))
# But the name of a file, such as 3.ipynb, means that file.
is_file = $(filter notebooks/$(notdir $(1)),$(wildcard notebooks/*.py notebooks/*.ipynb))
chapter = $(call $(if $(call is_file,$(1)),only,by_stem),$(call stem,$(1)))

# Any other notebook is given by its full name, which is quoted for the shell.
# Before make 4.3, a number sign starts a comment even inside a function.
HASH := \#
quote = '$(subst ','\'',$(1))'
own = $(if $(shell name=$(call quote,$(1)); for end in "" .py .ipynb; do \
    [ -f "notebooks/$${name$(HASH)notebooks/}$$end" ] && echo found; done),$(call quote,$(1)))

COMMA := ,
WORDS := $(subst $(COMMA), ,$(call given,NAMES))
# Several words may be one name, such as "my fit".
OWN := $(if $(word 2,$(WORDS)),$(call own,$(call given,NAMES)))
ifeq ($(WORDS),)
CHOSEN := $(CHAPTERS)
else ifeq ($(OWN),)
CHOSEN := $(sort $(foreach word,$(WORDS),$(call chapter,$(word))))
OWN := $(strip $(foreach word,$(WORDS),$(if $(call chapter,$(word)),,\
    $(or $(call own,$(word)),$(error NAMES=$(word) is not one chapter of \
    $(CHAPTERS)$(COMMA) nor the full name of another notebook)))))
else
CHOSEN :=
endif
