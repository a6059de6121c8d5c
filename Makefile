# `make` builds ./mdriver and ./tracetool. Everything else that is built goes under build/.
#
#   make MM=path/to/mm.c    use another allocator in place of mm.c
#   make ALIGNMENT=16       align payloads to 16 bytes
#   make M32=1              build for 32 bits
#
#   make test               run the tests
#   make bench [TRACES=dir] compare mm.c with the system's malloc and its installed peers
#   make handin             write and check the file to submit (docs/handin.md)
#   make traces             remake the generated traces
#   make clean
#
# tools/checks.mk has the checks that need more than a compiler.

CFLAGS = -O2 -g
MM = mm.c
ALIGNMENT = 8
TRACES = traces
HANDOUT = classic
BUILD = build
BIN = .
RUN = # an emulator, for programs that this machine cannot run

ifeq ($(filter 8 16,$(ALIGNMENT)),)
$(error ALIGNMENT must be 8 or 16)
endif

# Paths and names reach commands through the environment, so that no shell ever parses them.
export MM_FILE := $(value MM)
export TRACE_DIR := $(value TRACES)
TEAM_FIELDS = TEAM NAME ID NAME2 ID2
$(foreach field,$(TEAM_FIELDS),$(if $(filter command line,$(origin $(field))), \
    $(eval export HANDIN_$(field) := $$(value $(field)))))
unexport MM TRACES $(TEAM_FIELDS)
MAKEFLAGS += --no-print-directory

# Only a plain `make` is parallel unasked: goals such as `clean all` must run in order.
ifeq ($(MAKECMDGOALS)$(MAKELEVEL),0)
MAKEFLAGS += -j4
endif

BITS = $(if $(filter 1,$(M32)),-m32)
TARGET_FLAGS = $(BITS) $(if $(filter 16,$(ALIGNMENT)),-DMM_ALIGNMENT=16) $(CPPFLAGS) $(CFLAGS)
OUR_FLAGS = -std=gnu11 -D_GNU_SOURCE -D_FILE_OFFSET_BITS=64 -I. -I$(BUILD) -Wall -Wextra
MM_FLAGS = -I. -Wall $(MM_DEFINES) $(TARGET_FLAGS) # what a course's own Makefile would accept
LINK = $(CC) $(BITS) $(CFLAGS) $(LDFLAGS) -pthread -o $@ $^ -lm $(LDLIBS)
LINUX = $(filter Linux,$(shell uname -s))

objects = $(patsubst %.c,$(BUILD)/%.o,$(1))
READER = $(call objects,$(wildcard driver/base/*.c driver/trace/*.c))
DRIVER = $(call objects,memlib.c $(wildcard driver/*/*.c baselines/*.c))
TRACETOOL = $(call objects,$(filter-out %/preload.c,$(wildcard tools/tracetool/*.c)))
GENERATOR = $(call objects,tools/tracetool/patterns.c tools/tracetool/stat.c)
UNIT_TESTS = $(patsubst %.c,$(BUILD)/%,$(wildcard tests/test_*.c))

.PHONY: all test unit-tests bench handin traces clean FORCE
.DELETE_ON_ERROR:
.SECONDARY:

all: $(BIN)/mdriver $(BIN)/tracetool

# ---- Programs ------------------------------------------------------------------------------------

$(BIN)/mdriver: $(BUILD)/mdriver.o $(DRIVER)
	$(LINK)

$(BIN)/tracetool: $(TRACETOOL) $(READER) | $(if $(LINUX),$(BIN)/build/librecord.so)
	$(LINK)

# This runs inside other people's programs, so it takes no -m32 and no sanitizer.
$(BIN)/build/librecord.so: tools/tracetool/preload.c tools/tracetool/log.h
	@mkdir -p $(@D)
	$(CC) $(OUR_FLAGS) -O2 -fPIC -shared -pthread -o $@ $< -ldl

$(BUILD)/bench: $(call objects,$(wildcard tools/bench/*.c)) $(GENERATOR) $(DRIVER)
	$(LINK) -ldl

$(BUILD)/handin-filter: $(call objects,$(wildcard tools/handin/*.c)) $(READER)
	$(LINK)

$(BUILD)/tests/test_%: $(BUILD)/tests/test_%.o $(BUILD)/tests/check.o $(GENERATOR) $(DRIVER)
	$(LINK)

# These tests include mm.c, to get at its insides.
$(BUILD)/tests/test_mm_%: $(BUILD)/tests/test_mm_%.o $(call objects,tests/check.c memlib.c) $(READER)
	$(LINK)

# ---- Objects -------------------------------------------------------------------------------------

$(BUILD)/%.o: %.c $(BUILD)/flags
	@mkdir -p $(@D)
	$(CC) $(OUR_FLAGS) $(TARGET_FLAGS) -MMD -MP -c -o $@ $<

# mm.c is compiled as the first part of mm_hooks.c. Where there is an objcopy, it then hides the
# file's other names, which could clash with the driver's.
$(BUILD)/driver/run/mm_hooks.o: driver/run/mm_hooks.c tools/probe-mm.sh $(BUILD)/flags $(BUILD)/mm-sum
	@mkdir -p $(@D)
	$(CC) $(MM_FLAGS) $$(sh tools/probe-mm.sh "$$MM_FILE" $(CC) $(MM_FLAGS)) \
	    -include "$$MM_FILE" -MMD -MP -c -o $@ $<
	@objcopy -w -G 'mm_*' -G team -G '__*' $@ 2>/dev/null || true

$(BUILD)/driver/report/plot.o: $(BUILD)/plot_page.inc

$(BUILD)/plot_page.inc: driver/report/plot.html
	@mkdir -p $(@D)
	sed -e 's/[\\"?]/\\&/g' -e 's/.*/"&",/' $< >$@

# These two files change only when the flags or the allocator's text do, whatever the dates say.
update = mkdir -p $(@D); text=$$($(1)); [ "$$text" = "$$(cat $@ 2>/dev/null)" ] || echo "$$text" >$@

$(BUILD)/flags: FORCE
ifneq ($(BITS),)
	@sh tools/probe-m32.sh $(CC)
endif
	@$(call update,echo $(CC) $(OUR_FLAGS) $(TARGET_FLAGS) $(LDFLAGS))

$(BUILD)/mm-sum: FORCE
	@[ -f "$$MM_FILE" ] || { printf '%s: no such file\n' "$$MM_FILE" >&2; exit 1; }
	@$(call update,cksum <"$$MM_FILE"; echo $(MM_DEFINES))

-include $(wildcard $(BUILD)/*.d $(BUILD)/*/*.d $(BUILD)/*/*/*.d)

# ---- Tasks ---------------------------------------------------------------------------------------

SETTINGS = CC='$(CC)' BITS='$(BITS)' ALIGNMENT='$(ALIGNMENT)' BUILD='$(BUILD)' BIN='$(BIN)' \
           RUN='$(RUN)' MAKE='$(MAKE)'

test: all $(UNIT_TESTS)
	@$(SETTINGS) sh tests/run.sh $(UNIT_TESTS) $(wildcard tests/test_*.sh)

unit-tests: $(UNIT_TESTS)
	@$(SETTINGS) sh tests/run.sh $(UNIT_TESTS)

bench: $(BUILD)/bench
	@$(BUILD)/bench "$$TRACE_DIR"

handin: $(BUILD)/handin-filter
	+@$(SETTINGS) HANDOUT='$(HANDOUT)' sh tools/handin/handin.sh

traces: $(BIN)/tracetool
	sh tools/make-traces.sh traces $(BIN)/tracetool

clean:
	rm -rf build mdriver tracetool

include tools/checks.mk
