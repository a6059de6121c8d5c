/*
 * main.c - the program that knows about courses. The Makefile runs its subcommands.
 *
 * It lives for a moment, so it leaves its memory for its exit to free.
 */
#include <stdlib.h>

#include "course/build/build.h"
#include "course/handin/handin.h"
#include "course/probe/probe.h"
#include "course/starter/starter.h"
#include "lib/base/text.h"

static const char usage[] =
    "usage: course probe FOLDER                             writes HANDOUT's record of facts\n"
    "       course recipe FOLDER FACTS FLAG... -- FLAG...   finds out how to compile MM\n"
    "       course plain FOLDER                             compiles the copy that is scored\n"
    "       course instrumented FOLDER                      compiles the copy that explains\n"
    "       course link FOLDER COMMAND...                   links, and explains what is missing\n"
    "       course new FACTS                                writes a starter file for MM\n"
    "       course rules FILE FACTS                         checks a file against the course's "
    "rules\n"
    "       course handin BUILD FACTS                       writes and checks the file to submit";

/* The words up to `--` or the end, as shell text. `*words` moves past them. */
static char *take_words(char ***words) {
    list_t taken = {0};
    for (; **words && !text_is(**words, "--"); ++*words)
        list_add(&taken, **words);
    *words += **words != NULL;
    return list_quoted(&taken);
}

/* Returns whether it succeeded. Those that return nothing are fatal when they fail. */
static bool run(const settings_t *settings, const char *command, const char *folder, char **rest) {
    error_prefix = text_is(command, "probe")    ? "handout"
                   : text_is(command, "handin") ? "handin"
                                                : "error";
    if (text_is(command, "plain")) return build_plain(folder);
    if (text_is(command, "instrumented")) return build_instrumented(folder);
    if (text_is(command, "link")) return build_link(folder, take_words(&rest));
    if (text_is(command, "rules") && *rest) return handin_check_rules(settings, folder, *rest);
    if (text_is(command, "new")) {
        starter_write(settings, folder);
    } else if (text_is(command, "probe")) {
        probe_handout(settings, folder);
    } else if (text_is(command, "recipe") && *rest) {
        const char *facts = *rest++, *before = take_words(&rest);
        build_recipe(settings, folder, facts, before, take_words(&rest));
    } else if (text_is(command, "handin") && *rest) {
        handin_write(settings, folder, *rest);
    } else {
        fatal("%s", usage);
    }
    return true;
}

int main(int argc, char **argv) {
    if (argc < 3) fatal("%s", usage);
    settings_t settings = settings_read();
    return run(&settings, argv[1], argv[2], argv + 3) ? EXIT_SUCCESS : EXIT_FAILURE;
}
