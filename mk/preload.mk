# preload.mk - `make mm.so`: the chosen mm.c as the malloc of a real program (docs/preload.md).

# This runs inside other people's programs, so it takes no -m32 and no sanitizer.
SO_FLAGS = -O2 -g -fPIC -fvisibility=hidden

.PHONY: mm.so

ifeq ($(LINUX),)
mm.so:
	@echo 'mm.so needs Linux: it relies on LD_PRELOAD, and on how malloc is replaced there.' >&2; exit 2
else
mm.so: $(BUILD)/mm.so
	@printf 'built from %s; run a program on it with LD_PRELOAD=%s\n' "$$MM_FILE" '$(abspath $<)'
endif

$(BUILD)/so/plan: $(FIT) $(FACTS) FORCE
	@mkdir -p $(@D) && $(FIT) plan $(@D) $(FACTS) -Wall -- $(SO_FLAGS) -DMM_WIDE=1 $(MM_DEFINES)

$(BUILD)/so/plain.o: $(BUILD)/so/plan $(FIT) driver/run/mm_hooks.h
	$(FIT) plain $(@D)

$(BUILD)/mm.so: $(BUILD)/so/plain.o memlib.c memlib.h $(wildcard tools/preload/*.[ch])
	$(FIT) link $(BUILD)/so $(CC) $(OUR_FLAGS) $(SO_FLAGS) -fno-builtin -shared -pthread \
	    -Wl,-z,defs,-z,now -o $@ $(filter-out %.h,$^) -lm
