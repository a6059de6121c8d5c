# checks.mk - the checks that need more than a compiler. docs/checks.md says what each is for.

.PHONY: lint layers format-check strict portable test-asan test-tsan test-16 test-32 test-debuggers \
        test-compiler test-pages test-pack test-arm64 test-macos test-oldest script-checks fuzz

SOURCES = $(wildcard *.c baselines/*.c baselines/*/*.c cli/*.c $(addsuffix /*/*.c,lib course driver cli tools))
# The students' files in these two folders are written as students write, and are left as they are.
ALL_C = $(SOURCES) $(filter-out tests/allocators/% tests/examples/%,$(wildcard tests/*/*.c tests/*/*/*.c))
STRICT = -Wall -Wextra -Wconversion -Wshadow -Wstrict-prototypes -Wmissing-prototypes -Werror
SANITIZE = CFLAGS='-O1 -g1 -fsanitize=address,undefined -fno-sanitize-recover=all'
apart = +$(MAKE) BUILD=build/$(1) BIN=build/$(1) USE_FILE=/dev/null

lint: layers format-check strict $(addprefix tidy/,$(ALL_C))

# The order of the files in a folder shows in the symbols of their own objects.
$(OBJ)/apart/%.o: %.c $(HEADERS) $(PAGES)
	@mkdir -p $(@D) && gcc $(OUR_FLAGS) $(STRICT) -c -o $@ $<
layers: $(patsubst %.c,$(OBJ)/apart/%.o,$(SOURCES))
	@sh tests/support/check-layers.sh . $^

format-check:
	@clang-format --dry-run --Werror $(ALL_C) $(HEADERS) tests/support/check.h

tidy/%: $(PAGES)
	@clang-tidy --quiet $* -- $(OUR_FLAGS) -fno-caret-diagnostics \
	    -Xclang -analyzer-config -Xclang max-nodes=25000

# gcc finds more when it optimizes.
ALL_PARTS = $(sort $(DRIVER_PARTS) $(LAB_PARTS) mm mdriver tools/bench tools/tracetool tools/record \
                   $(basename $(wildcard tools/preload/*.c)))
strict: $(addprefix strict/,$(ALL_PARTS))
strict/%: $$(SOURCES_OF) $(PAGES)
	@for how in 'gcc -O2 -m32' 'clang -fsyntax-only' 'clang -fsyntax-only -m32'; do \
	    printf '\043include "%s"\n' $(filter %.c,$^) | $$how $(OUR_FLAGS) $(STRICT) -x c -S -o /dev/null - || exit; \
	done

PORTABLE = $(foreach cc,gcc clang,$(foreach bits,-m64 -m32,$(foreach to,8 16,portable/$(cc)+$(bits)+-DMM_ALIGNMENT@$(to))))
portable: $(PORTABLE)
portable/%:
	@for flags in '-O0 -std=gnu99' '-O1 -std=c99 -Wpedantic -DMM_GROW_IN_STEPS=1' '-O3 -std=gnu2x' \
	              '-O2 -std=gnu11 -DMM_WIDE=1'; do \
	    $(subst @,=,$(subst +, ,$*)) $$flags $(STRICT) -c mm.c -o /dev/null || exit; \
	done

test-asan:
	+ASAN_OPTIONS=allocator_may_return_null=1 $(MAKE) BUILD=build/asan BIN=build/asan USE_FILE=/dev/null $(SANITIZE) test

test-tsan:
	$(call apart,tsan) CFLAGS='-O1 -g -fsanitize=thread' unit-tests UNIT_TESTS=build/tsan/tests/baselines/test_buddy

test-16:
	$(call apart,16) OBJ=$(OBJ) ALIGNMENT=16 test

$(OBJ)/tracetool-32: $(call objects,32,tools/tracetool $(TRACE_PARTS))
	$(call say,LD,$@)$(LINK) -m32

test-32: $(OBJ)/tracetool-32
	$(call apart,32) OBJ=$(OBJ) M32=1 all unit-tests
	$(call apart,32-wide) OBJ=$(OBJ) M32=1 MM_DEFINES=-DMM_WIDE=1 unit-tests \
	    UNIT_TESTS='$(addprefix build/32-wide/tests/mm/test_,contract mm_policy)'
	$(RUN) build/32/mdriver -v
	mkdir -p build/32/traces-made && sh traces/generate.sh build/32/traces-made $(RUN) $<
	for trace in build/32/traces-made/*; do cmp $$trace traces/$${trace##*/} || exit; done

test-debuggers: all
	sh tests/support/check-debuggers.sh $(BIN)/mdriver $(BIN)/malloclab

# Each is the script tests/*/check-NAME.sh. Those that are asked for together run side by side.
SCRIPT_CHECKS = test-arm64 test-macos test-oldest test-pack test-pages
script_of = $(wildcard tests/*/check-$(1:test-%=%).sh)
$(SCRIPT_CHECKS): script-checks
script-checks:
	+$(MAKE) test-ours UNIT_TESTS= \
	    SCRIPT_TESTS='$(foreach goal,$(filter $(SCRIPT_CHECKS),$(MAKECMDGOALS)),$(call script_of,$(goal)))'

test-compiler:
	$(call apart,compiler) test UNIT_TESTS= SCRIPT_TESTS='tests/mk/test_build.sh tests/driver/test_journal.sh'

fuzz:
	$(call apart,asan) $(SANITIZE) build/asan/tests/lib/test_reader
	build/asan/tests/lib/test_reader 20M
