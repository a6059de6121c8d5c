# `make` builds ./mdriver and ./tracetool. Everything else that is built goes under build/.
#
#   make MM=path/to/mm.c    use another allocator in place of mm.c; MM_EXTRA='a.c b.c' adds files
#   make HANDOUT=folder     score as that course does (docs/handouts.md)
#   make ALIGNMENT=16       align payloads to 16 bytes
#   make M32=1              build for 32 bits
#   make use SETTING...     remember any of those; `make use` shows them, `make forget` drops them
#
#   make test               run the tests
#   make bench [TRACES=dir] compare mm.c with the system's malloc and its installed peers
#   make handin             write and check the file to submit (docs/handin.md)
#   make mm.so              run real programs on mm.c (docs/preload.md)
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

.PHONY: all test unit-tests bench handin handin-start traces clean FORCE
.DELETE_ON_ERROR:
.SECONDARY:

all:

include tools/settings.mk

MAKEFLAGS += --no-print-directory

# Only a single goal is parallel unasked: goals such as `clean all` must run in order.
ifeq ($(MAKELEVEL)$(filter-out handin,$(MAKECMDGOALS)),0)
MAKEFLAGS += -j4
endif

# A course's folder decides the word size, so then nothing can be compiled before it is probed.
FACTS = $(BUILD)/handout/facts
FROM_FOLDER = $(if $(M32),,$(filter-out classic 2013 2016,$(firstword $(HANDOUT_NAME))))
BITS = $(if $(FROM_FOLDER),$(shell cat $(BUILD)/handout/bits 2>/dev/null),$(if $(filter 1,$(M32)),-m32))
TARGET_FLAGS = $(BITS) $(if $(filter 16,$(ALIGNMENT)),-DMM_ALIGNMENT=16) $(CPPFLAGS) $(CFLAGS)
OUR_FLAGS = -std=gnu11 -D_GNU_SOURCE -D_FILE_OFFSET_BITS=64 -I. -I$(BUILD) -Wall -Wextra
LINK = $(CC) $(BITS) $(CFLAGS) $(LDFLAGS) -pthread -o $@ $^ -lm $(LDLIBS)
LINK_MM = $(FIT) link $(BUILD)/mm $(LINK)
LINUX = $(filter Linux,$(shell uname -s))

objects = $(patsubst %.c,$(BUILD)/%.o,$(wildcard $(1)))
READER = $(call objects,driver/base/*.c driver/trace/*.c)
DRIVER = $(BUILD)/mm/plain.o $(BUILD)/mm/traced.o \
         $(call objects,memlib.c driver/*/*.c baselines/*.c)
TRACETOOL = $(filter-out %/preload.o,$(call objects,tools/tracetool/*.c))
GENERATOR = $(call objects,tools/tracetool/patterns.c tools/tracetool/stat.c)
UNIT_TESTS = $(patsubst %.c,$(BUILD)/%,$(wildcard tests/test_*.c))
INSIDE_TESTS = $(filter $(BUILD)/tests/test_mm_%,$(UNIT_TESTS))

# The hand-in sets its file against these, so that it is the one that was scored.
NOTE_BUILD = printf '%s\n' "$$MM_FILE" >$(BUILD)/built-with-MM; \
             printf '%s\n' "$$HANDOUT_NAME" >$(BUILD)/built-with-HANDOUT

all: $(BIN)/mdriver $(BIN)/tracetool
	@$(NOTE_BUILD)

# ---- Programs ------------------------------------------------------------------------------------

$(BIN)/mdriver: $(BUILD)/mdriver.o $(DRIVER)
	$(LINK_MM)
	@$(NOTE_BUILD)

$(BIN)/tracetool: $(TRACETOOL) $(READER) | $(if $(LINUX),$(BIN)/build/librecord.so)
	$(LINK)

# This runs inside other people's programs, so it takes no -m32 and no sanitizer.
$(BIN)/build/librecord.so: tools/tracetool/preload.c tools/tracetool/log.h
	@mkdir -p $(@D)
	$(CC) $(OUR_FLAGS) -O2 -fPIC -shared -pthread -o $@ $< -ldl

$(BUILD)/bench: $(call objects,tools/bench/*.c) $(GENERATOR) $(DRIVER)
	$(LINK_MM) -ldl

$(filter-out $(INSIDE_TESTS),$(UNIT_TESTS)): %: %.o $(BUILD)/tests/check.o $(GENERATOR) $(DRIVER)
	$(LINK_MM)

# These tests include mm.c, to get at its insides.
$(INSIDE_TESTS): %: %.o $(call objects,tests/check.c memlib.c) $(READER)
	$(LINK)

# ---- Objects -------------------------------------------------------------------------------------

$(BUILD)/%.o: %.c $(BUILD)/flags
	@mkdir -p $(@D)
	$(CC) $(OUR_FLAGS) $(TARGET_FLAGS) -MMD -MP -c -o $@ $<

$(BUILD)/driver/run/course.o: $(BUILD)/handout/facts.inc
$(BUILD)/driver/report/plot.o: $(BUILD)/plot_page.inc

$(BUILD)/plot_page.inc: driver/report/plot.html
	@mkdir -p $(@D)
	tr -d '\r' <$< | sed -e 's/[\\"?]/\\&/g' -e 's/.*/"&",/' >$@

# This file changes only when the flags do.
$(BUILD)/flags: FORCE $(if $(FROM_FOLDER),$(FACTS))
	@$(if $(filter 1,$(M32)),sh tools/probe-m32.sh $(CC))
	@mkdir -p $(@D); text=$$(echo $(CC) $(OUR_FLAGS) $(TARGET_FLAGS) $(LDFLAGS)); \
	    [ "$$text" = "$$(cat $@ 2>/dev/null)" ] || echo "$$text" >$@

# make 3.81 sees times in whole seconds, and would miss a change in the second of the last build.
FORCE:
ifneq ($(filter 3.%,$(MAKE_VERSION)),)
	@mkdir -p $(BUILD) && touch -t "$$(date +%Y%m%d%H%M.%S)" $(BUILD)/this-second && \
	    [ -z "$$(find $(BUILD) $(BIN)/mdriver -type f -newer $(BUILD)/this-second 2>/dev/null)" ] || sleep 1
endif

-include $(wildcard $(BUILD)/*.d $(BUILD)/*/*.d $(BUILD)/driver/*/*.d $(BUILD)/tools/*/*.d \
                    $(BUILD)/host/*/*/*.d)

# ---- The handout and the allocator ---------------------------------------------------------------

# The programs that the build itself runs are for this machine, and quick to compile.
host = $(patsubst %.c,$(BUILD)/host/%.ho,$(wildcard $(1)))
HOST_BASE = $(call host,driver/base/*.c tools/csource/*.c tools/handout/facts.c tools/handout/toolchain.c)
FIT = $(BUILD)/host/fit

$(BUILD)/host/%.ho: %.c
	@mkdir -p $(@D)
	@$(CC) $(OUR_FLAGS) -MMD -MP -c -o $@ $<

$(BUILD)/host/handout: $(call host,tools/handout/*.c)
$(BUILD)/host/handin: $(call host,tools/handin/*.c tools/fit/student.c tools/fit/headers.c)
$(FIT): $(call host,tools/fit/*.c)
$(BUILD)/host/handout $(BUILD)/host/handin $(FIT): $(HOST_BASE)
	@$(CC) -o $@ $^

# These two steps always run, and change their files only when something has, whatever the dates say.
$(FACTS): $(BUILD)/host/handout FORCE
	@mkdir -p $(@D) && $< $(@D)

$(BUILD)/mm/plan: $(FIT) $(FACTS) $(BUILD)/flags FORCE
	@mkdir -p $(@D) && $(FIT) plan $(@D) $(FACTS) -Wall $(TARGET_FLAGS) -- \
	    $(if $(call given,CFLAGS),$(CFLAGS)) $(MM_DEFINES)

$(BUILD)/handout/facts.inc: $(FACTS) FORCE
	@:

$(BUILD)/mm/plain.o $(BUILD)/mm/traced.o: $(BUILD)/mm/plan $(FIT) $(wildcard driver/run/mm_*.h)
	$(FIT) $(basename $(@F)) $(@D)

# ---- Tasks ---------------------------------------------------------------------------------------

SETTINGS = CC='$(CC)' BITS='$(BITS)' ALIGNMENT='$(ALIGNMENT)' BUILD='$(BUILD)' BIN='$(BIN)' \
           RUN='$(RUN)' MAKE='$(OUR_MAKE)'

test: all $(UNIT_TESTS)
	@$(SETTINGS) sh tests/run.sh $(UNIT_TESTS) $(wildcard tests/test_*.sh)

unit-tests: $(UNIT_TESTS)
	@$(SETTINGS) sh tests/run.sh $(UNIT_TESTS)

bench: $(BUILD)/bench
	@$(BUILD)/bench "$$TRACE_DIR"

# An older result goes first, so that no failure can leave it to be submitted. The input stays.
handin-start:
	@printf 'source: %s\n' "$$MM_FILE"
	@[ "$$MM_FILE" -ef $(BUILD)/handin/mm.c ] || rm -f $(BUILD)/handin/mm.c

$(FACTS): $(if $(filter handin,$(MAKECMDGOALS)),handin-start)

handin: $(BUILD)/host/handin $(FACTS)
	+@$< $(BUILD) $(FACTS)

traces: $(BIN)/tracetool
	sh tools/make-traces.sh traces $(BIN)/tracetool

clean:
	rm -rf build mdriver tracetool

include tools/preload/preload.mk tools/checks.mk
