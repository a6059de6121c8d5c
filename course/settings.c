#include "course/settings.h"

#include <stdlib.h>
#include <string.h>

#include "lib/base/text.h"

extern char **environ;

static const char *variable(const char *name, const char *otherwise) {
    const char *value = getenv(name);
    return value && *value ? value : otherwise;
}

settings_t settings_read(void) {
    const char *temporary = variable("TMPDIR", "");
    settings_t settings = {
        .mm = variable("MM_FILE", "mm.c"),
        .mm_extra = variable("MM_EXTRA_FILES", ""),
        .handout = variable("HANDOUT_NAME", "classic"),
        .traces = variable("GIVEN_TRACES", ""),
        .alignment = variable("GIVEN_ALIGNMENT", ""),
        .m32 = variable("GIVEN_M32", ""),
        .team = {getenv("HANDIN_TEAM"), getenv("HANDIN_NAME"), getenv("HANDIN_ID"),
                 getenv("HANDIN_NAME2"), getenv("HANDIN_ID2")},
        .mm_was_typed = text_is(variable("ORIGIN_MM", ""), "command line"),
        .handout_was_typed = text_is(variable("ORIGIN_HANDOUT", ""), "command line"),
        .compiler_was_chosen = *variable("GIVEN_COMPILER", ""),
        .is_for_handin = strstr(variable("OUR_GOALS", ""), "handin"),
        .compiler = variable("OUR_CC", "cc"),
        .make = variable("OUR_MAKE", "make"),
        .emulator = variable("OUR_RUN", ""),
        .temporary = *temporary == '/' ? temporary : "/tmp"};
    for (char **entry = environ; *entry; entry++)
        if (text_starts(*entry, "FACT_")) list_add(&settings.facts, *entry);
    return settings;
}
