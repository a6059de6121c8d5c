/*
 * main.c - fits any mm.c to the driver. make runs the steps, and passes settings in the
 * environment.
 *
 * usage: fit plan FOLDER FACTS FLAG... -- FLAG...   finds out how to compile it
 *        fit plain FOLDER                           compiles plain.o, the copy that is scored
 *        fit traced FOLDER                          compiles traced.o, the copy that explains
 *        fit link FOLDER COMMAND...                 links, and explains what is missing
 */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "tools/csource/command.h"
#include "tools/csource/text.h"
#include "tools/fit/traced.h"

/* The words up to `--` or the end, as shell text. `*words` moves past them. */
static char *take_words(char ***words) {
    list_t taken = {0};
    for (; **words && !text_is(**words, "--"); ++*words)
        list_add(&taken, **words);
    *words += **words != NULL;
    return list_quoted(&taken);
}

/* Where there is an objcopy, it hides the file's other names, which could clash with the driver's.
 */
static bool compile_plain(const plan_t *plan) {
    char *object = path_join(plan->folder, "plain.o"), *output = NULL;
    bool compiled = plan_compile(plan, plan->compile, &plan->sources, object, &output);
    fputs(output, stderr);
    if (compiled)
        command_run(NULL, "objcopy -w -G 'mm_*' -G team -G '__*' %s", path_quoted(object));
    return compiled;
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

static bool link_program(const plan_t *plan, const char *command) {
    char *output = NULL;
    bool linked = command_run(&output, "%s", command);
    if (!linked && strstr(output, "traced") &&
        traced_give_up(plan, "it does not link when it is not optimized"))
        linked = command_run(&output, "%s", command);
    list_t names = undefined_names(must_format("%s", output));
    if (linked || !names.count)
        fputs(output, stderr);
    else
        note("%s uses %s, which neither it nor memlib defines; MM_EXTRA='a.c b.c' links further "
             "files",
             plan->path, list_quoted(&names));
    return linked;
}

int main(int argc, char **argv) {
    error_prefix = "error";
    if (argc < 3) fatal("usage: fit plan|plain|traced|link FOLDER ...");
    char **rest = argv + 3;
    if (text_is(argv[1], "plan") && argc > 3) {
        const char *facts = *rest++, *before = take_words(&rest);
        plan_make(argv[2], facts, before, take_words(&rest));
        return EXIT_SUCCESS;
    }
    plan_t plan = plan_read(argv[2]);
    bool done = text_is(argv[1], "link")     ? link_program(&plan, take_words(&rest))
                : text_is(argv[1], "traced") ? traced_compile(&plan)
                                             : compile_plain(&plan);
    return done ? EXIT_SUCCESS : EXIT_FAILURE;
}
