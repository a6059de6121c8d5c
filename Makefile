# The lines that begin with ## are what `make help` prints. mk/ has the rules behind these targets.
#
## What you can type:
##
##   make                   build ./mdriver and ./tracetool
##   make new MM=mine.c     write a starter file for your course
##   make use SETTING...    remember settings; `make use` alone shows them
##   make forget            forget them
##   make versus OLD=HEAD   compare your file with a git revision of it, or with another file
##   make handin            write and check the file to submit (docs/handin.md)
##   make grade FROM=folder CSV=marks.csv
##                          grade a folder of submissions (docs/grading.md)
##   make test              run the tests
##   make bench             compare mm.c with the system's malloc, and with others that are installed
##   make mm.so             build a library that runs real programs on mm.c (docs/preload.md)
##   make bench-programs    time real programs on that library, and on the system's malloc
##   make traces            make the generated traces again
##   make clean             delete all that was built
##   make help              print this list
##
## Settings that you can add to any of those (docs/handouts.md):
##
##   MM=path/to/mm.c        use your own allocator; MM_EXTRA='a.c b.c' adds files that it needs
##   HANDOUT=folder         follow that course's headers, traces and formula
##   ALIGNMENT=16           align payloads to 16 bytes
##   M32=1                  build for 32 bits
##   TRACES=folder          use these traces (./mdriver itself takes -t folder)
##
## docs/checks.md lists the checks for people who work on this project, such as `make lint`.

CFLAGS = -O2 -g
MM = mm.c
ALIGNMENT = 8
TRACES = traces
HANDOUT = classic
BUILD = build
BIN = .
RUN = # an emulator, for programs that this machine cannot run

.PHONY: all test new versus grade handin bench mm.so bench-programs traces use forget clean help

all:

include mk/settings.mk mk/course.mk mk/programs.mk mk/preload.mk mk/tests.mk mk/checks.mk

all: $(BIN)/mdriver $(BIN)/tracetool
	@$(NOTE_BUILD)

test: all $(UNIT_TESTS)
	@$(RUN_TESTS) $(UNIT_TESTS) $(SCRIPT_TESTS)

new: $(COURSE) $(FACTS)
	@$(COURSE) new $(FACTS)

versus: $(COURSE) $(FACTS) $(SHARED_DRIVER)
	@$(FOR_OTHER_DRIVERS) sh tools/versus/versus.sh $(BUILD)/versus

# An interrupted run leaves its results in $(BUILD)/grading, and the next one goes on from them.
grade: $(COURSE) $(FACTS) $(SHARED_DRIVER) $(BUILD)/grade
	@$(FOR_OTHER_DRIVERS) $(RUN) $(BUILD)/grade "$$GRADE_FROM" "$$GRADE_CSV" $(BUILD)/grading
	@rm -rf $(BUILD)/grading

handin: $(COURSE) $(FACTS)
	+@$(COURSE) handin $(BUILD) $(FACTS)

bench: $(BUILD)/bench
	@$(BUILD)/bench "$$TRACE_DIR"

mm.so: $(MM_SO)
	@printf 'built from %s; run a program on it with LD_PRELOAD=%s\n' "$$MM_FILE" '$(abspath $<)'

bench-programs: $(MM_SO) $(BUILD)/bench
	@sh tools/bench/programs.sh $(BUILD)/bench '$(abspath $<)'

traces: $(BIN)/tracetool
	sh mk/make-traces.sh traces $(BIN)/tracetool

use: $(if $(filter HANDOUT FACT_%,$(GIVEN)),$(FACTS))
	@sh mk/use.sh $(USE_FILE) $(BUILD) $(GIVEN)

forget:
	@rm -f $(USE_FILE) && echo 'Nothing is remembered.'

clean:
	rm -rf build mdriver tracetool

help:
	@sed -n 's/^## \{0,1\}//p' Makefile
