# preload.mk - `make mm.so`: the chosen mm.c as the malloc of a real program (docs/preload.md).

# This runs inside other people's programs, so it takes no -m32 and no sanitizer.
SO_FLAGS = -O2 -g -fPIC -fvisibility=hidden
MM_SO = $(if $(LINUX),$(BUILD)/mm.so,needs-linux)

.PHONY: needs-linux
needs-linux:
	@echo 'mm.so needs Linux: it relies on LD_PRELOAD, and on how malloc is replaced there.' >&2; exit 2

$(BUILD)/so/recipe: $(COURSE) $(FACTS) FORCE
	@mkdir -p $(@D) && $(COURSE) recipe $(@D) $(FACTS) -Wall -- $(SO_FLAGS) -DMM_WIDE=1 $(MM_DEFINES)

$(BUILD)/so/plain.o: $(BUILD)/so/recipe $(COURSE) lib/hooks/mm_hooks.h
	$(COURSE) plain $(@D)

$(BUILD)/mm.so: $(BUILD)/so/plain.o memlib.c memlib.h $(wildcard tools/preload/*.[ch])
	$(COURSE) link $(BUILD)/so $(CC) $(OUR_FLAGS) $(SO_FLAGS) -fno-builtin -shared -pthread \
	    -Wl,-z,defs,-z,now -o $@ $(filter-out %.h,$^) -lm
