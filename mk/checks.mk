# checks.mk - the checks that need more than a compiler. .ci/run installs their tools and runs them.
#
#   make lint         the order of the folders, clang-format, clang-tidy, and strict warnings as errors
#   make portable     mm.c alone, without a warning: gcc and clang, 32 and 64 bits, -O0 to -O3
#   make test-asan    the tests under AddressSanitizer and UndefinedBehaviorSanitizer
#   make test-tsan    the buddy library's tests under ThreadSanitizer
#   make test-16      the tests at 16-byte alignment
#   make test-32      the C tests and the traces at 32 bits (add RUN=qemu-i386 where needed)
#   make test-debuggers  --break under gdb and lldb
#   make test-compiler CC=...  the tests of building students' files, with another compiler
#   make fuzz         the trace reader's fuzz test, for some minutes, under the sanitizers

.PHONY: lint portable test-asan test-tsan test-16 test-32 test-debuggers test-compiler fuzz

SOURCES = $(wildcard *.c course/*/*/*.c baselines/*.c course/*.c $(addsuffix /*/*.c,lib course driver tools))
# The students' files in these two folders are written as students write, and are left as they are.
ALL_C = $(SOURCES) $(filter-out tests/allocators/% tests/examples/%,$(wildcard tests/*/*.c tests/*/*/*.c))
HEADERS = $(wildcard *.h course/*/*/*.h baselines/*.h course/*.h $(addsuffix /*/*.h,lib course driver tools tests))
STRICT = -Wall -Wextra -Wconversion -Wshadow -Wstrict-prototypes -Wmissing-prototypes -Werror
SANITIZE = CFLAGS='-O1 -g -fsanitize=address,undefined -fno-sanitize-recover=all'
apart = +mkdir -p build/$(1) && ln -sfn ../../traces build/$(1)/traces && \
        $(MAKE) BUILD=build/$(1) BIN=build/$(1)

lint: $(BUILD)/plot_page.inc $(FACTS)
	sh mk/check-layers.sh
	clang-format --dry-run --Werror $(ALL_C) $(HEADERS)
	printf '%s\n' $(ALL_C) | \
	    xargs -P 2 -I {} clang-tidy --quiet {} -- $(OUR_FLAGS) -fno-caret-diagnostics
	for cc in gcc clang; do for bits in -m64 -m32; do for file in $(SOURCES); do \
	    $$cc $$bits $(OUR_FLAGS) $(STRICT) -O2 -c $$file -o /dev/null || exit; \
	done; done; done

portable:
	for cc in gcc clang; do for bits in -m64 -m32; do for alignment in 8 16; do \
	    for flags in '-O0 -std=gnu99' '-O1 -std=gnu11' '-O2 -std=gnu17' '-O3 -std=gnu2x' \
	                 '-O2 -std=c99 -Wpedantic -DMM_GROW_IN_STEPS=1' '-O2 -m64 -DMM_WIDE=1'; do \
	        $$cc $$bits $$flags $(STRICT) -DMM_ALIGNMENT=$$alignment -c mm.c -o /dev/null || exit; \
	    done; \
	done; done; done

test-asan:
	$(call apart,asan) $(SANITIZE) test

test-tsan:
	$(call apart,tsan) CFLAGS='-O1 -g -fsanitize=thread' unit-tests UNIT_TESTS=build/tsan/tests/baselines/test_buddy

test-16:
	$(call apart,16) ALIGNMENT=16 test

test-32:
	$(call apart,32) M32=1 all unit-tests
	$(RUN) build/32/mdriver -v
	mkdir -p build/32/traces-made && sh mk/make-traces.sh build/32/traces-made $(RUN) build/32/tracetool
	for trace in build/32/traces-made/*; do cmp $$trace traces/$${trace##*/} || exit; done

test-debuggers: $(BIN)/mdriver
	sh mk/check-debuggers.sh $(BIN)/mdriver

test-compiler:
	$(call apart,compiler) test UNIT_TESTS= SCRIPT_TESTS='tests/mk/test_build.sh tests/driver/test_blame.sh'

fuzz:
	$(call apart,asan) $(SANITIZE) build/asan/tests/lib/test_reader
	build/asan/tests/lib/test_reader 20M
