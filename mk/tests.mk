# tests.mk - builds the C tests, and runs them and the scripts. They ignore remembered settings.

.PHONY: test-ours test-replaced unit-tests

# ONLY keeps the files whose paths hold a word. CASE goes to run.sh in the environment.
chosen = $(foreach test,$(wildcard $(1)),$(if $(findstring $(or $(ONLY),tests/),$(test)),$(test)))
UNIT_TESTS = $(patsubst %.c,$(BUILD)/%,$(call chosen,tests/*/test_*.c))
SCRIPT_TESTS = $(call chosen,tests/*/test_*.sh)
TEST_ALIGNMENT = $(or $(filter 16,$(ALIGNMENT)),8)
TEST_DEFINES = -DMM_ALIGNMENT=$(TEST_ALIGNMENT) $(MM_DEFINES) $(if $(filter 1,$(M32)),-m32)
TEST_OBJ := $(OBJ)/tests-$(firstword $(shell echo $(TEST_DEFINES) | cksum))
RUN_TESTS = $(foreach name,CC CPPFLAGS CFLAGS LDFLAGS BUILD BIN OBJ RUN,$(name)=$(call quoted,$($(name)))) \
            ALIGNMENT=$(TEST_ALIGNMENT) MAKE=$(call quoted,$(TEST_MAKE)) sh tests/support/run.sh
TEST_MAKE := $(MAKE)

# A student may have put their own file in the place of mm.c. The tests of our insides then do not compile.
test:
	@if $(CC) $(OUR_FLAGS) -fsyntax-only tests/mm/test_mm_check.c 2>/dev/null; then $(MAKE) test-ours; \
	else $(MAKE) test-replaced; fi

test-ours: $(if $(wildcard $(USE_FILE)),$(BIN)/malloclab $(BIN)/tracetool,all) $(BUILD)/tests/mdriver $(UNIT_TESTS) \
           $(BUILD)/tests/cache
	@DRIVER=$(BUILD)/tests/mdriver $(RUN_TESTS) $(SCRIPT_TESTS) $(UNIT_TESTS)

test-replaced: all $(filter $(BUILD)/tests/lib/% $(BUILD)/tests/baselines/%,$(UNIT_TESTS))
	@echo 'skipped: the tests of the insides of our mm.c, as that file has been replaced'
	@DRIVER=$(BIN)/mdriver $(RUN_TESTS) tests/mm/test_any_allocator.sh $(filter-out all,$^)

unit-tests: $(UNIT_TESTS)
	@$(RUN_TESTS) $(UNIT_TESTS)

$(BUILD)/tests/mdriver: $(OBJ)/driver$(if $(filter 1,$(M32)),-32).o $(LIBRARIES)/driver.o $(BIN)/malloclab FORCE
	$(call say,LD,$@)mkdir -p $(@D) && $(call lab,program, USE_FILE=/dev/null) $@ $<

# Each script starts with a copy of this cache, and so need not compile the library for 32 bits.
$(BUILD)/tests/cache: $(BIN)/malloclab FORCE
	@mkdir -p $@ && { $(BIN)/malloclab make program 'BUILD=$(@D) USE_FILE=/dev/null M32=1 MM=baselines/book/implicit.c' \
	    $@/program 2>/dev/null || :; } && rm -f $@/program

$(TEST_OBJ)/%.o: %.c mm.c $(HEADERS) tests/support/check.h
	$(call say,CC,$<)mkdir -p $(@D) && $(CC) $(OUR_FLAGS) $(CPPFLAGS) $(CFLAGS) $(TEST_DEFINES) -c -o $@ $<

# These need no driver. Those of mm.c include it, so that they can use its static functions.
ALONE = $(filter $(addprefix $(BUILD)/tests/,mm/test_mm_% lib/% baselines/% cli/%),$(UNIT_TESTS))
$(BUILD)/tests/cli/test_class: $(call objects,$(TARGET),cli/class course/csource lib/process)
$(ALONE): $(BUILD)/%: $(TEST_OBJ)/%.o $(TEST_OBJ)/memlib.o FORCE \
          $(call objects,$(TARGET),tests/support lib/base lib/trace baselines/buddy)
	$(call say,LD,$@)mkdir -p $(@D) && $(LINK) $(TEST_DEFINES)

$(filter-out $(ALONE),$(UNIT_TESTS)): $(BUILD)/%: $(TEST_OBJ)/%.o $(BUILD)/tests/mdriver \
          $(call objects,$(TARGET),tests/support $(DRIVER_PARTS))
	$(call say,LD,$@)mkdir -p $(@D) && $(call WITH_ALLOCATOR,USE_FILE=/dev/null)
