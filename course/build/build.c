#include "course/build/build.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "course/build/hook_table.h"
#include "course/build/instrument.h"
#include "course/build/symbols.h"
#include "course/csource/command.h"
#include "course/facts/toolchain.h"
#include "lib/base/text.h"
#include "lib/base/textfile.h"

/* The course's flags count only where they come from its folder, as does its compiler. */
static char *base_command(const settings_t *settings, const facts_t *facts, const char *before,
                          const char *after, const char **compiler) {
    list_t defines = facts_defines(facts);
    bool has_folder = facts_has(facts, FACT_FOLDER);
    *compiler =
        settings->compiler_was_chosen ? settings->compiler : toolchain_compiler(settings, facts);
    char *command = must_format(
        "%s %s %s%s %s", *compiler, before, has_folder ? "-O0 " : "",
        toolchain_flags(*compiler, has_folder ? facts->values[FACT_FLAGS] : "", false), after);
    for (size_t i = 0; i < defines.count; i++)
        text_add(&command, " -D%s", defines.items[i]);
    return command;
}

/* A course's own helper, such as a list library, is linked if the file includes its header. */
static void add_helpers(list_t *sources, const mm_source_t *mm, const facts_t *facts) {
    list_t helpers = command_words(facts->values[FACT_HELPERS]);
    for (size_t i = 0; i < helpers.count; i++) {
        const char *name = path_file_name(helpers.items[i]);
        char *marker = must_format("/%.*sh\" 1\n", (int)strlen(name) - 1, name);
        bool is_new = true;
        for (size_t j = 0; j < sources->count; j++)
            is_new = is_new && !text_is(path_file_name(sources->items[j]), name);
        if (is_new && strstr(mm->preprocessed, marker)) list_add(sources, helpers.items[i]);
    }
}

void build_recipe(const settings_t *settings, const char *folder, const char *facts_path,
                  const char *before, const char *after) {
    facts_t facts = facts_from(facts_path);
    const char *compiler = NULL, *extra = settings->mm_extra;
    list_t extras = {0}, sources = {0};
    if (access(extra, F_OK) == 0)
        list_add(&extras, extra);
    else
        extras = command_words(extra);
    mm_source_t mm = {.path = settings->mm,
                      .compile = base_command(settings, &facts, before, after, &compiler),
                      .work = folder,
                      .has_extras = extras.count > 0};
    if (access(mm.path, F_OK) != 0) fatal("%s: no such file", mm.path);
    mm_source_load(&mm, &facts);

    char *hook_table = hook_table_code(&mm, &extras),
         *compile = must_format("%s %s", mm.compile, hook_table_renames(&mm));
    if (!mm.is_native) text_add(&compile, " -Wno-write-strings"); /* for the classic team_t */
    textfile_write(path_join(folder, "hook_table.h"), hook_table);
    list_take(&sources, path_join(folder, "plain.c"));
    textfile_write(sources.items[0],
                   must_format("%s#line 1 \"hook table\"\n#include \"hook_table.h\"\n",
                               textfile_read(mm.copy, NULL)));
    textfile_write(path_join(folder, "instrumented.c"), instrument_source(&mm));
    list_extend(&sources, &extras);
    add_helpers(&sources, &mm, &facts);

    uint64_t sum = text_digest(text_digest(text_digest(0, mm.text), mm.preprocessed), hook_table);
    for (size_t i = 1; i < sources.count; i++) {
        char *output = NULL;
        if (access(sources.items[i], R_OK) != 0) fatal("%s: %s", sources.items[i], strerror(errno));
        command_run(&output, "%s -w -E %s", compile, text_quoted(sources.items[i]));
        sum = text_digest(sum, output);
    }
    const char *assemble = must_format("%s%s", compiler, strstr(before, "-m32") ? " -m32" : "");
    recipe_write(&(recipe_t){folder, mm.path, compile, assemble, sources}, sum);
}

bool build_plain(const char *folder) {
    recipe_t recipe = recipe_read(folder);
    list_t assemblies = {0};
    char *output = NULL;
    for (size_t i = 0; i < recipe.sources.count; i++) {
        char *assembly = recipe_compile(&recipe, recipe.sources.items[i], "", &output);
        fputs(output, stderr);
        if (!assembly) return false;
        list_take(&assemblies, assembly);
    }
    symbols_hide(&assemblies, "mm_", "_in_mm");
    bool assembled = recipe_assemble(&recipe, &assemblies, "plain", &output);
    if (!assembled) fputs(output, stderr);
    return assembled;
}

bool build_instrumented(const char *folder) {
    recipe_t recipe = recipe_read(folder);
    return instrument_compile(&recipe);
}

/* The names that GNU ld, lld or Apple's linker could not find. */
static list_t undefined_names(char *output) {
    static const char *const leads[] = {"undefined reference to `", "undefined reference to '",
                                        "undefined symbol: ", "  \"_"};
    list_t names = {0};
    for (char *line = NULL; (line = text_next_line(&output));) {
        for (size_t i = 0; i < sizeof leads / sizeof *leads; i++) {
            const char *at = strstr(line, leads[i]);
            if (!at) continue;
            at += strlen(leads[i]);
            char *name = must_format("%.*s", (int)strcspn(at, "'\""), at);
            if (!list_has(&names, name)) list_add(&names, name);
        }
    }
    return names;
}

bool build_link(const char *folder, const char *command) {
    recipe_t recipe = recipe_read(folder);
    char *output = NULL;
    bool linked = command_run(&output, "%s", command);
    if (!linked && strstr(output, "instrumented") &&
        instrument_give_up(&recipe, "it does not link when it is not optimized"))
        linked = command_run(&output, "%s", command);
    list_t names = undefined_names(must_format("%s", output));
    if (linked || !names.count)
        fputs(output, stderr);
    else
        note("%s uses %s, which neither it nor memlib defines; MM_EXTRA='a.c b.c' links further "
             "files",
             recipe.path, list_quoted(&names));
    return linked;
}
