# compile.mk - compiles our own code. The allocator is compiled by malloclab, in course/compile.

.PHONY: FORCE start allocator
.DELETE_ON_ERROR:
.SECONDARY:
MAKEFLAGS += --no-print-directory

# Only a single goal is parallel unasked: goals such as `clean all` must run in order.
ifeq ($(MAKELEVEL)$(word 2,$(MAKECMDGOALS)),0)
MAKEFLAGS += -j4
endif

quoted = '$(subst ','\'',$(1))'
say = $(if $(filter 1,$(V)),,@$(if $(findstring s,$(firstword -$(MAKEFLAGS))),,printf '  %-5s %s\n' $(1) $(2);))
LINUX := $(filter Linux,$(shell uname -s))

# ---- Settings. They reach malloclab in one variable, so that no shell ever parses a user's text.

TYPED = MM HANDOUT ALIGNMENT TRACES CC CFLAGS RUN OLD FROM CSV ROSTER PLATFORM COLUMN TEAM NAME ID NAME2 ID2 RUN_DRIVER AFRESH
FROM_ANYWHERE = M32 MM_EXTRA MM_DEFINES $(filter FACT_%,$(.VARIABLES))
GIVEN := $(foreach name,$(TYPED),$(if $(filter command line,$(origin $(name))),$(name))) \
         $(foreach name,$(FROM_ANYWHERE),$(if $(filter undefined,$(origin $(name))),,$(name)))
export LAB_SETTINGS := $(foreach name,$(GIVEN),$(call quoted,$(name)=$(value $(name)))) \
                       $(call quoted,BUILD=$(BUILD)) $(call quoted,USE_FILE=$(USE_FILE))
unexport $(filter-out CC CFLAGS,$(GIVEN))
lab = $(BIN)/malloclab make $(1) "$$LAB_SETTINGS$(2)"

# ---- Objects. Each set of flags has its own folder of them, so none is ever out of date by flags.

OUR_FLAGS = -std=gnu11 -D_GNU_SOURCE -D_FILE_OFFSET_BITS=64 -DVERSION='"$(VERSION)"' \
            $(if $(wildcard baselines/*.c),-DWITH_BASELINES) $(if $(wildcard cli/staff.c),-DWITH_STAFF) \
            -I. -I$(OBJ) -Wall -Wextra
BUILT_WITH = $(foreach name,CC CPPFLAGS CFLAGS LDFLAGS LDLIBS,$(call quoted,$(name)=$($(name))))
OBJ := $(BUILD)/objects-$(firstword $(shell echo $(BUILT_WITH) $(VERSION) | cksum))
LIBRARIES = $(BIN)/build/kit
HEADERS = $(wildcard *.h lib/*/*.h baselines/*.h driver/*/*.h course/*/*.h cli/*.h cli/*/*.h tools/*/*.h)
PAGES = $(patsubst share/pages/%,$(OBJ)/%.inc,$(wildcard share/pages/*))

# A folder's files are compiled as one, which takes under half of the time. A baseline stands alone.
DRIVER_PARTS = driver/run driver/heap driver/journal driver/fault driver/advice driver/analysis driver/report driver/cli \
               lib/base lib/trace lib/scorecard memlib \
               $(basename $(wildcard baselines/*.c baselines/book/*.c))
TRACE_PARTS = cli/trace lib/base lib/trace
LAB_PARTS = cli cli/project cli/tune $(wildcard cli/class cli/grade cli/pack) course/csource course/facts \
            course/probe course/compile course/handin lib/process lib/scorecard $(TRACE_PARTS)
objects = $(patsubst %,$(OBJ)/$(1)/%.o,$(2))

# Unless the user has chosen flags, only code that works for each op is worth the time to optimize.
EACH_OP = driver/run driver/heap driver/journal lib/trace
TIMED = driver/advice memlib baselines/% tools/% tests/%
QUICK = $(if $(subst -O2 -g,,$(CFLAGS)),,$(if $(filter $(TIMED),$*),,$(if $(filter $(EACH_OP),$*),-Og,-O0)) -g1)
# The book's allocators all define mm_malloc and the rest, so each gets its own name for them.
RENAMED = $(if $(filter baselines/book/%,$*),-include baselines/baselines.h -DALIGNMENT=book_alignment \
          -Dteam=$(*F)_team $(foreach name,init malloc free realloc,-Dmm_$(name)=$(*F)_$(name)))
# The compiler gets a real file, as debuggers and linkers need its name.
IS_FOLDER = $(word 2,$(filter %.c,$^))
UNIT = $(if $(IS_FOLDER),$(@:.o=-all.c),$(filter %.c,$^))
COMPILE = mkdir -p $(@D) && $(if $(IS_FOLDER),printf '\043include "%s"\n' $(filter %.c,$^) >$(UNIT) &&) \
          $(CC) $(OUR_FLAGS) $(CPPFLAGS) $(CFLAGS) $(QUICK) $(RENAMED) $(1) -c -o $@ $(UNIT)

.SECONDEXPANSION:
SOURCES_OF = $(sort $(wildcard $*.c $*/*.c))
$(OBJ)/native/%.o: $$(SOURCES_OF) $(HEADERS) $(PAGES) | start
	$(call say,CC,$*)$(call COMPILE,)
$(OBJ)/32/%.o: $$(SOURCES_OF) $(HEADERS) $(PAGES) | start
	$(call say,CC,'$* (32 bits)')$(call COMPILE,-m32)

$(OBJ)/%.inc: share/pages/%
	@mkdir -p $(@D) && tr -d '\r' <$< | sed -e 's/[\\"?]/\\&/g' -e 's/.*/"&",/' >$@

# After a failed step, the old ./mdriver would print the score of the file that was built before.
start:
	@$(if $(filter all %mdriver,$(or $(MAKECMDGOALS),all)),rm -f $(BIN)/mdriver)

# ---- Libraries. malloclab asks for the second and the third when it needs them.

# Apple's linker only notes where the parts' debugging data is. An installed library has no parts.
WITHOUT_DEBUG_NOTES = -Wl,-S
$(OBJ)/driver.o: $(call objects,native,$(DRIVER_PARTS) mdriver)
	$(call say,LD,driver.o)$(CC) -r -nostdlib -o $@ $^ \
	    $(if $(findstring apple,$(shell $(CC) -dumpmachine)),$(WITHOUT_DEBUG_NOTES))
$(OBJ)/driver-32.o: $(call objects,32,$(DRIVER_PARTS) mdriver)
	$(call say,LD,driver-32.o)$(CC) -m32 -r -nostdlib -o $@ $^

# These two run inside other people's programs, so they take no sanitizer.
$(OBJ)/preload.o: memlib.c $(wildcard tools/preload/*.c) $(HEADERS)
	$(call say,CC,tools/preload)mkdir -p $(@D) && $(CC) $(OUR_FLAGS) -O2 -g -fPIC -fvisibility=hidden \
	    -fno-builtin -r -nostdlib -o $@ $(filter %.c,$^)
$(OBJ)/librecord.so: tools/record/preload.c lib/hooks/record_log.h
	$(call say,CC,tools/record)mkdir -p $(@D) && $(CC) $(OUR_FLAGS) -O2 -fPIC -shared -pthread -o $@ $< -ldl

# ---- Programs

LINK = $(CC) $(CFLAGS) $(LDFLAGS) -pthread -o $@ $(filter %.o,$^) -lm $(LDLIBS)
PUT_IN_PLACE = @mkdir -p $(@D) && { cmp -s $< $@ || { cp $< $@.new && mv -f $@.new $@; }; }

$(OBJ)/malloclab: $(call objects,native,$(LAB_PARTS))
	$(call say,LD,malloclab)$(LINK)
$(OBJ)/tracetool: $(call objects,native,tools/tracetool $(TRACE_PARTS))
	$(call say,LD,tracetool)$(LINK)

$(LIBRARIES)/%: $(OBJ)/% FORCE
	$(PUT_IN_PLACE)
$(LIBRARIES)/flags: FORCE
	@mkdir -p $(@D) && printf '%s\n' $(BUILT_WITH) >$(OBJ).flags && { cmp -s $(OBJ).flags $@ || cp $(OBJ).flags $@; }
	@[ $(LIBRARIES)/source -ef . ] || ln -sfn $(if $(filter .,$(BIN)),../..,$(call quoted,$(CURDIR))) $(LIBRARIES)/source
$(BIN)/malloclab: $(OBJ)/malloclab $(LIBRARIES)/flags FORCE
	$(PUT_IN_PLACE)
$(BIN)/tracetool: $(OBJ)/tracetool $(if $(LINUX),$(LIBRARIES)/librecord.so) FORCE
	$(PUT_IN_PLACE)

# The allocator is compiled while the library still is. malloclab knows whether it has changed.
allocator: $(BIN)/malloclab
	$(call say,CC,'the allocator')$(call lab,program)
$(BIN)/mdriver: allocator $(LIBRARIES)/driver.o
	$(call say,LD,mdriver)$(call lab,program) $@

TARGET = $(if $(filter 1,$(M32)),32,native)
WITH_ALLOCATOR = $(call lab,program, M32=$(if $(filter 1,$(M32)),1,0) $(1)) $@ '$(filter %.o,$^) $(2)'
$(BUILD)/bench: $(call objects,$(TARGET),tools/bench $(DRIVER_PARTS) lib/process) $(BIN)/malloclab FORCE
	$(call say,LD,bench)$(call WITH_ALLOCATOR,,-ldl)

$(BUILD)/mm.so: $(BIN)/malloclab FORCE
	@$(if $(LINUX),,echo 'mm.so needs Linux: it relies on LD_PRELOAD.' >&2; exit 2)
	$(call say,LD,mm.so)$(call lab,mm.so) $@
