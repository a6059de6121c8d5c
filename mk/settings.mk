# settings.mk - the user's settings: from the command line, or else as `make use` remembered them.

USE_FILE ?= .settings
REMEMBERED := $(shell sed 's/=.*//' $(USE_FILE) 2>/dev/null)
given = $(filter command line,$(origin $(1)))
GIVEN := $(foreach name,MM MM_EXTRA HANDOUT ALIGNMENT M32 $(filter FACT_%,$(.VARIABLES)),$(if $(call given,$(name)),$(name)))

# A student may have put their own file in the place of mm.c. Only ours has this function.
MM_IS_OURS := $(shell grep -c '^NOINLINE offset_t sweep_and_find' mm.c 2>/dev/null | grep -v '^0')

# The tests and checks are about the bundled files, so they are built apart from the user's.
ifneq ($(filter $(if $(MM_IS_OURS),test,) test-% unit-tests lint portable fuzz traces,$(MAKECMDGOALS)),)
ifneq ($(REMEMBERED),)
BUILD = build/test
BIN = build/test
REMEMBERED :=
export USE_FILE := /dev/null
$(shell mkdir -p build/test && ln -sfn ../../traces build/test/traces)
endif
endif

define recall
$(1) := $$(shell sed -n 's/^$(1)=//p' $(USE_FILE))
$(if $(filter FACT_%,$(1)),export $(1))
endef
$(foreach name,$(filter-out $(GIVEN),$(REMEMBERED)),$(eval $(call recall,$(name))))
chosen = $(filter $(1),$(GIVEN) $(REMEMBERED))

# A setting's text. zsh leaves the ~ in MM=~/mine.c, so that is expanded here.
typed = $(subst ^^^ ,,$(subst $(SPACE)~/, $(HOME)/,^^^ $(value $(1))))
SPACE := $(subst ,, )

$(foreach name,$(GIVEN),$(eval export USE_$(name) := $$(call typed,$(name))))
$(foreach name,$(filter FACT_%,$(GIVEN)),$(eval override $(name) := $$(call typed,$(name)))$(eval export $(name)))

# `make use NAME=` forgets a setting, which then has its default again.
ifeq ($(value ALIGNMENT),)
override ALIGNMENT := 8
endif
ifeq ($(filter 8 16,$(ALIGNMENT)),)
$(if $(filter-out all,$(MAKECMDGOALS)),,$(shell rm -f $(BIN)/mdriver))
$(error ALIGNMENT must be 8 or 16)
endif

# Paths and names reach commands through the environment, so that no shell ever parses them.
# course/settings.c reads them.
export MM_FILE := $(if $(value MM),$(call typed,MM),mm.c)
export MM_EXTRA_FILES := $(call typed,MM_EXTRA)
export HANDOUT_NAME := $(if $(value HANDOUT),$(call typed,HANDOUT),classic)
export TRACE_DIR := $(call typed,TRACES)
export OLD_VERSION := $(if $(call given,OLD),$(call typed,OLD))
export GRADE_FROM := $(if $(call given,FROM),$(call typed,FROM))
export GRADE_CSV := $(if $(call given,CSV),$(call typed,CSV),marks.csv)
export GIVEN_TRACES := $(if $(call given,TRACES),$(call typed,TRACES))
export GIVEN_ALIGNMENT := $(if $(call chosen,ALIGNMENT),$(ALIGNMENT))
export GIVEN_M32 := $(M32)
export GIVEN_COMPILER := $(call given,CC)$(findstring -fsanitize,$(CFLAGS))
export ORIGIN_MM := $(origin MM)
export ORIGIN_HANDOUT := $(origin HANDOUT)
export OUR_CC := $(CC)
export OUR_RUN := $(strip $(RUN))
export OUR_GOALS := $(MAKECMDGOALS)
export OUR_MAKE := $(MAKE)

TEAM_FIELDS = TEAM NAME ID NAME2 ID2
$(foreach field,$(TEAM_FIELDS),$(if $(call given,$(field)),$(eval export HANDIN_$(field) := $$(value $(field)))))
unexport BITS OLD FROM CSV MM MM_EXTRA HANDOUT TRACES $(TEAM_FIELDS)

MAKEFLAGS += --no-print-directory

# Only a single goal is parallel unasked: goals such as `clean all` must run in order.
ifeq ($(MAKELEVEL)$(filter-out handin new versus grade,$(MAKECMDGOALS)),0)
MAKEFLAGS += -j4
endif

# A course's folder decides the word size, so then nothing can be compiled before it is probed.
FROM_FOLDER = $(if $(M32),,$(filter-out classic 2013 2016,$(firstword $(HANDOUT_NAME))))
BITS = $(if $(FROM_FOLDER),$(shell cat $(BUILD)/handout/bits 2>/dev/null),$(if $(filter 1,$(M32)),-m32))
TARGET_FLAGS = $(BITS) $(if $(filter 16,$(ALIGNMENT)),-DMM_ALIGNMENT=16) $(CPPFLAGS) $(CFLAGS)
OUR_FLAGS = -std=gnu11 -D_GNU_SOURCE -D_FILE_OFFSET_BITS=64 -I. -I$(BUILD) -Wall -Wextra
# After a failed step, the old ./mdriver would print the score of the file that was built before.
WANTS_DRIVER = $(if $(MAKECMDGOALS),$(filter all test %mdriver,$(MAKECMDGOALS)),yes)
OR_DROP_DRIVER = $(if $(WANTS_DRIVER),|| { status=$$?; rm -f $(BIN)/mdriver; exit $$status; })
LINUX = $(filter Linux,$(shell uname -s))
