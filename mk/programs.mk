# programs.mk - builds mdriver, tracetool, the benchmark and the grader.

.PHONY: FORCE
.DELETE_ON_ERROR:
.SECONDARY:

objects = $(patsubst %.c,$(BUILD)/%.o,$(wildcard $(1)))
LIB = $(call objects,lib/*/*.c)
DRIVER = $(MM_OBJECTS) $(call objects,memlib.c driver/*/*.c baselines/*.c) $(LIB)
TRACETOOL = $(filter-out %/preload.o,$(call objects,tools/tracetool/*.c))
LINK = $(CC) $(BITS) $(CFLAGS) $(LDFLAGS) -pthread -o $@ $^ -lm $(LDLIBS)
LINK_MM = $(COURSE) link $(BUILD)/mm $(LINK)

$(BIN)/mdriver: $(DRIVER) $(BUILD)/mdriver.o
	@rm -f $@
	$(LINK_MM)
	@$(NOTE_BUILD)

$(BIN)/tracetool: $(TRACETOOL) $(LIB) | $(if $(LINUX),$(BIN)/build/librecord.so)
	$(LINK)

# This runs inside other people's programs, so it takes no -m32 and no sanitizer.
$(BIN)/build/librecord.so: tools/tracetool/preload.c tools/tracetool/log.h
	@mkdir -p $(@D)
	$(CC) $(OUR_FLAGS) -O2 -fPIC -shared -pthread -o $@ $< -ldl

$(BUILD)/bench: $(call objects,tools/bench/*.c) $(DRIVER)
	$(LINK_MM) -ldl

$(BUILD)/grade: $(call objects,tools/grade/*.c driver/run/course.c memlib.c) $(LIB)
	$(LINK)

# What mk/build-driver.sh needs, to build a driver for a file other than MM.
SHARED_DRIVER = $(filter-out $(MM_OBJECTS),$(DRIVER)) $(BUILD)/mdriver.o
quoted = '$(subst ','\'',$(1))'
FOR_OTHER_DRIVERS = COURSE=$(call quoted,$(COURSE)) FACTS=$(call quoted,$(FACTS)) \
    RECIPE_FLAGS=$(call quoted,$(RECIPE_ARGUMENTS)) \
    LINK_FLAGS=$(call quoted,$(CC) $(BITS) $(CFLAGS) $(LDFLAGS) -pthread) \
    LINK_INPUTS=$(call quoted,$(SHARED_DRIVER) -lm $(LDLIBS))

# This code does no work for each op, so a plain `make` saves the time to optimize it.
RUN_SELDOM = $(call objects,mdriver.c driver/report/*.c driver/cli/*.c \
    $(addprefix driver/blame/,advice.c blame.c fault.c fault_text.c rule_fault.c shrink.c source_*.c steps.c) \
    $(addprefix driver/heap/,format_text.c learn_links.c snapshots.c) \
    $(addprefix tools/tracetool/,main.c gen.c set.c) lib/base/outfile.c lib/base/paragraph.c)

# Users do not step through this code, so it gets only the line numbers that a backtrace needs.
LINES_ONLY = $(call objects,driver/*/*.c lib/*/*.c tools/*/*.c)

QUICK_FLAGS = $(if $(call given,CFLAGS),, \
    $(if $(filter $@,$(RUN_SELDOM)),-O0) $(if $(filter $@,$(LINES_ONLY)),-g1))

$(BUILD)/%.o: %.c $(BUILD)/flags
	@mkdir -p $(@D)
	@$(if $(WANTS_DRIVER),$(if $(filter $@,$(DRIVER) $(BUILD)/mdriver.o),rm -f $(BIN)/mdriver))
	$(CC) $(OUR_FLAGS) $(TARGET_FLAGS) $(QUICK_FLAGS) -MMD -MP -c -o $@ $<

-include $(wildcard $(patsubst %.o,%.d,$(call objects,*.c */*.c */*/*.c)))

$(BUILD)/driver/run/course.o: $(BUILD)/handout/facts.inc
$(BUILD)/driver/report/plot.o: $(BUILD)/plot_page.inc

$(BUILD)/plot_page.inc: driver/report/plot.html
	@mkdir -p $(@D)
	tr -d '\r' <$< | sed -e 's/[\\"?]/\\&/g' -e 's/.*/"&",/' >$@

# This file changes only when the flags do.
$(BUILD)/flags: FORCE $(if $(FROM_FOLDER),$(FACTS))
	@$(if $(filter 1,$(M32)),sh mk/probe-m32.sh $(CC) $(OR_DROP_DRIVER))
	@mkdir -p $(@D); text=$$(echo $(CC) $(OUR_FLAGS) $(TARGET_FLAGS) $(LDFLAGS)); \
	    [ "$$text" = "$$(cat $@ 2>/dev/null)" ] || echo "$$text" >$@

# make 3.81 sees times in whole seconds, and would miss a change in the second of the last build.
FORCE:
ifneq ($(filter 3.%,$(MAKE_VERSION)),)
	@mkdir -p $(BUILD) && touch -t "$$(date +%Y%m%d%H%M.%S)" $(BUILD)/this-second && \
	    [ -z "$$(find $(BUILD) $(BIN)/mdriver -type f -newer $(BUILD)/this-second 2>/dev/null)" ] || sleep 1
endif
