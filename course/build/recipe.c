#include "tools/fit/plan.h"

#include <errno.h>
#include <inttypes.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "driver/base/random.h"
#include "tools/csource/command.h"
#include "tools/csource/text.h"
#include "tools/fit/glue.h"
#include "tools/fit/traced.h"
#include "tools/handout/toolchain.h"

static uint64_t digest(uint64_t sum, const char *text) {
    while (*text)
        sum = random_mix(sum + (unsigned char)*text++);
    return sum;
}

/* The course's flags count only where they come from its folder, as does its compiler. */
static char *base_command(const facts_t *facts, const char *before, const char *after,
                          const char **compiler) {
    list_t settings = facts_settings(facts);
    char *defines = must_calloc(1, 1), *flags = defines;
    *compiler =
        *text_setting("GIVEN_COMPILER") ? text_setting("OUR_CC") : toolchain_compiler(facts);
    if (facts_has(facts, FACT_FOLDER))
        flags = must_format("-O0 %s", toolchain_flags(*compiler, facts->values[FACT_FLAGS], false));
    char *command = must_format("%s %s %s %s", *compiler, before, flags, after);
    for (size_t i = 0; i < settings.count; i++)
        text_add(&command, " -D%s", settings.items[i]);
    return command;
}

/* A course's own helper, such as a list library, is linked if the file includes its header. */
static void add_helpers(list_t *sources, const student_t *student, const facts_t *facts) {
    list_t helpers = command_words(facts->values[FACT_HELPERS]);
    for (size_t i = 0; i < helpers.count; i++) {
        const char *name = path_file_name(helpers.items[i]);
        char *marker = must_format("/%.*sh\" 1\n", (int)strlen(name) - 1, name);
        bool is_new = true;
        for (size_t j = 0; j < sources->count; j++)
            is_new = is_new && !text_is(path_file_name(sources->items[j]), name);
        if (is_new && strstr(student->preprocessed, marker)) list_add(sources, helpers.items[i]);
    }
}

void plan_make(const char *folder, const char *facts_path, const char *before, const char *after) {
    facts_t facts = facts_from(facts_path);
    const char *compiler = NULL, *extra = text_setting("MM_EXTRA_FILES");
    list_t extras = {0}, sources = {0};
    if (access(extra, F_OK) == 0)
        list_add(&extras, extra);
    else
        extras = command_words(extra);
    student_t student = {.path = text_setting("MM_FILE"),
                         .compile = base_command(&facts, before, after, &compiler),
                         .work = folder,
                         .has_extras = extras.count > 0};
    if (access(student.path, F_OK) != 0) fatal("%s: no such file", student.path);
    student_load(&student, &facts);

    char *glue = glue_code(&student),
         *compile = must_format("%s %s", student.compile, glue_renames(&student));
    if (!student.is_native) text_add(&compile, " -Wno-write-strings"); /* for the classic team_t */
    text_write(path_join(folder, "glue.h"), glue);
    list_take(&sources, path_join(folder, "plain.c"));
    text_write(sources.items[0], must_format("%s#line 1 \"glue\"\n#include \"glue.h\"\n",
                                             text_read(student.copy, NULL)));
    text_write(path_join(folder, "traced.c"), traced_source(&student));
    list_extend(&sources, &extras);
    add_helpers(&sources, &student, &facts);

    uint64_t sum = digest(digest(digest(0, student.text), student.preprocessed), glue);
    for (size_t i = 1; i < sources.count; i++) {
        char *output = NULL;
        if (access(sources.items[i], R_OK) != 0) fatal("%s: %s", sources.items[i], strerror(errno));
        command_run(&output, "%s -w -E %s", compile, path_quoted(sources.items[i]));
        sum = digest(sum, output);
    }
    list_t lines = {0};
    list_add(&lines, student.path);
    list_add(&lines, compile);
    list_take(&lines, must_format("%s%s", compiler, strstr(before, "-m32") ? " -m32" : ""));
    list_extend(&lines, &sources);
    text_write(path_join(folder, "plan"),
               must_format("%s\n%" PRIx64 "\n", list_quoted(&lines), sum));
}

plan_t plan_read(const char *folder) {
    const char *text = text_read(path_join(folder, "plan"), NULL);
    list_t words = command_words(text ? text : "");
    if (words.count < 4) fatal("%s/plan is damaged; run `make clean`", folder);
    plan_t plan = {folder, words.items[0], words.items[1], words.items[2], {0}};
    for (size_t i = 3; i < words.count; i++)
        list_add(&plan.sources, words.items[i]);
    return plan;
}

bool plan_compile(const plan_t *plan, const char *compile, const list_t *sources,
                  const char *object, char **output) {
    char *commands = NULL;
    list_t parts = {0};
    for (size_t i = 0; i < sources->count; i++) {
        list_take(&parts, sources->count > 1 ? must_format("%s.%zu.o", object, i)
                                             : must_format("%s", object));
        text_add(&commands, "%s -c %s -o %s && ", compile, path_quoted(sources->items[i]),
                 path_quoted(parts.items[i]));
    }
    if (parts.count == 1) return command_run(output, "%s :", commands);
    return command_run(output, "%s %s -r -nostdlib %s -o %s", commands, plan->assemble,
                       list_quoted(&parts), path_quoted(object));
}
