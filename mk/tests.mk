# tests.mk - builds the C tests, and runs them and the scripts.

.PHONY: unit-tests

UNIT_TESTS = $(patsubst %.c,$(BUILD)/%,$(wildcard tests/*/test_*.c))
SCRIPT_TESTS = $(wildcard tests/*/test_*.sh)

# The other tests look inside our mm.c, or count on what it does.
ifeq ($(MM_IS_OURS),)
UNIT_TESTS := $(filter $(BUILD)/tests/lib/% $(BUILD)/tests/baselines/%,$(UNIT_TESTS))
SCRIPT_TESTS = tests/mm/test_any_allocator.sh
SKIPPED_TESTS = echo 'skipped: the tests of the insides of our mm.c, as that file has been replaced';
endif

RUN_TESTS = $(SKIPPED_TESTS) CC='$(CC)' BITS='$(BITS)' ALIGNMENT='$(ALIGNMENT)' BUILD='$(BUILD)' BIN='$(BIN)' \
            RUN='$(RUN)' MAKE='$(OUR_MAKE)' sh tests/support/run.sh

# These tests include mm.c, so that they can use its static functions and globals.
INSIDE_TESTS = $(filter $(BUILD)/tests/mm/test_mm_%,$(UNIT_TESTS))

$(INSIDE_TESTS): %: %.o $(call objects,tests/support/check.c memlib.c) $(LIB)
	$(LINK)

$(filter-out $(INSIDE_TESTS),$(UNIT_TESTS)): %: %.o $(BUILD)/tests/support/check.o $(DRIVER)
	$(LINK_MM)

unit-tests: $(UNIT_TESTS)
	@$(RUN_TESTS) $(UNIT_TESTS)
