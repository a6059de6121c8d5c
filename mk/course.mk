# course.mk - builds the program in course/, and runs it on the handout and on the allocator.

COURSE = $(BUILD)/host/course-tool
FACTS = $(BUILD)/handout/facts
MM_OBJECTS = $(BUILD)/mm/plain.o $(BUILD)/mm/instrumented.o
RECIPE_ARGUMENTS = -Wall $(TARGET_FLAGS) -- $(if $(call given,CFLAGS),$(CFLAGS)) $(MM_DEFINES)
READER = $(addprefix lib/trace/,idmap.c lines.c read.c trace.c)
COURSE_OBJECTS = $(patsubst %.c,$(BUILD)/host/%.ho,$(wildcard lib/base/*.c $(READER) course/*.c course/*/*.c))

# The build itself runs this program, so it is for this machine, and quick to compile.
$(BUILD)/host/%.ho: %.c
	@mkdir -p $(@D)
	@$(CC) $(OUR_FLAGS) -MMD -MP -c -o $@ $<

$(COURSE): $(COURSE_OBJECTS)
	@$(CC) -o $@ $^

-include $(wildcard $(COURSE_OBJECTS:.ho=.d))

# These two steps always run, and change their files only when something has, whatever the dates say.
$(FACTS): $(COURSE) FORCE
	@mkdir -p $(@D) && $(COURSE) probe $(@D) $(OR_DROP_DRIVER)

$(BUILD)/mm/recipe: $(COURSE) $(FACTS) $(BUILD)/flags FORCE
	@mkdir -p $(@D) && $(COURSE) recipe $(@D) $(FACTS) $(RECIPE_ARGUMENTS) $(OR_DROP_DRIVER)

$(BUILD)/handout/facts.inc: $(FACTS) FORCE
	@:

$(MM_OBJECTS): $(BUILD)/mm/recipe $(COURSE) $(wildcard lib/hooks/*.h)
	@$(COURSE) $(basename $(@F)) $(@D) $(OR_DROP_DRIVER)

# The hand-in sets its file against these, so that it is the one that was scored.
NOTE_BUILD = printf '%s\n' "$$MM_FILE" >$(BUILD)/built-with-MM; \
             printf '%s\n' "$$HANDOUT_NAME" >$(BUILD)/built-with-HANDOUT

# An older hand-in goes first, so that no failure can leave it to be submitted. The input stays.
.PHONY: handin-start
handin-start:
	@printf 'source: %s\n' "$$MM_FILE"
	@[ "$$MM_FILE" -ef $(BUILD)/handin/mm.c ] || rm -f $(BUILD)/handin/mm.c

$(FACTS): $(if $(filter handin,$(MAKECMDGOALS)),handin-start)
