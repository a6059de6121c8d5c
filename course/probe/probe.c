/*
 * main.c - fills the record of facts for HANDOUT, which make passes in the environment.
 *
 * usage: handout FOLDER. It writes three files there: `facts`, `facts.inc` for the driver, and
 * `bits`, the flag for the word size at which the driver is to be built.
 */
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#include "tools/csource/command.h"
#include "tools/csource/text.h"
#include "tools/handout/probe.h"
#include "tools/handout/show.h"
#include "tools/handout/toolchain.h"

extern char **environ;

static void take_overrides(facts_t *facts) {
    const char *alignment = text_setting("GIVEN_ALIGNMENT"), *m32 = text_setting("GIVEN_M32");
    for (char **entry = environ; *entry; entry++) {
        if (!text_starts(*entry, "FACT_")) continue;
        char *name = must_format("%s", *entry), *value = strchr(name, '=');
        *value++ = '\0';
        facts_set(facts, name + strlen("FACT_"), value, name);
    }
    if (*alignment) facts_set(facts, "alignment", alignment, "ALIGNMENT");
    if (*m32) facts_set(facts, "word_size", text_is(m32, "1") ? "32" : "64", "M32");
    const char *traces = facts->values[FACT_TRACE_FOLDER];
    if (*traces && !(facts->values[FACT_TRACE_FOLDER] = realpath(traces, NULL)))
        fatal("FACT_trace_folder: %s: %s", traces, strerror(errno));
}

/* Names the likely mistake: the handout is a folder further down. */
static void insist_on_headers(const probe_t *probe) {
    const char *header = probe_file(probe, "mm.h"), *makefile = probe_file(probe, "Makefile");
    if (!header) probe_refuse(probe, "this is no handout of the malloc lab: it has no mm.h");
    if (!probe_file(probe, "memlib.h"))
        probe_refuse(
            probe,
            "this is no handout of the malloc lab, or another assignment: it has no memlib.h");
    if (!list_has(&probe->files, "mm.h") && makefile && !list_has(&probe->files, "Makefile"))
        probe_refuse(probe,
                     must_format("this is no handout, but %s may be one", path_folder(makefile)));
    if (list_has(&probe->files, "tools/handout/classic.facts"))
        probe_refuse(probe, "this is no course's handout, but this project");
}

static void probe_folder(facts_t *facts, const char *name) {
    probe_t probe = {
        .facts = facts, .name = name, .folder = realpath(name, NULL), .scratch = command_scratch()};
    if (!probe.folder || strchr(probe.folder, '\n'))
        probe_refuse(&probe, "this folder's path cannot be used");
    facts_put(facts, FACT_FOLDER, ORIGIN_FOUND, probe.folder);
    probe_list_files(&probe);
    insist_on_headers(&probe);
    probe_recipe(&probe);
    probe_interface(&probe);
    probe_constants(&probe);
    probe_memlib(&probe);
    probe_traces(&probe);
    probe_rules(&probe);
    show_table(facts, name);
    if (facts_has(facts, FACT_COMPILER) &&
        !facts_is(facts, FACT_COMPILER, toolchain_compiler(facts)))
        note("%s is not installed, so %s stands in for it", facts->values[FACT_COMPILER],
             toolchain_compiler(facts));
}

/* ./mdriver has to run when it is typed, so it takes a course's 32 bits only where those run. */
static const char *driver_bits(const facts_t *facts) {
    if (!facts_has(facts, FACT_FOLDER) || !facts_is(facts, FACT_WORD_SIZE, "32")) return "";
    if (facts->origins[FACT_WORD_SIZE] == ORIGIN_SET) return "-m32";
    const char *runner = toolchain_runner_32(text_setting("OUR_CC"));
    if (runner && text_is(runner, text_setting("OUR_RUN"))) return "-m32";
    if (strstr(text_setting("OUR_GOALS"), "handin"))
        return ""; /* which tries harder, and says so */
    puts("The course builds for 32 bits, which do not run here, so ./mdriver is built for 64.");
    if (runner) printf("For 32, add M32=1 and type `%s ./mdriver`.\n", runner);
    return "";
}

int main(int argc, char **argv) {
    error_prefix = "handout";
    if (argc != 2) fatal("usage: handout FOLDER");
    const char *name = text_setting("HANDOUT_NAME");
    char *ready_made = must_format("tools/handout/%s.facts", name);
    facts_t facts = facts_empty();
    struct stat status;
    take_overrides(&facts);
    facts_read(&facts, "tools/handout/classic.facts");
    if (!strchr(name, '/') && stat(ready_made, &status) == 0)
        facts_read(&facts, ready_made);
    else if (stat(name, &status) != 0)
        fatal("HANDOUT must be classic, 2013, 2016 or a course's folder; %s: %s", name,
              strerror(errno));
    else if (S_ISDIR(status.st_mode))
        probe_folder(&facts, name);
    else if (text_is(path_file_name(name), "facts") || text_ends(name, ".facts"))
        facts_read(&facts, name);
    else
        fatal("%s: this is a file, and HANDOUT names a course's folder; unpack it if it is an "
              "archive",
              name);

    text_write(path_join(argv[1], "facts"), facts_text(&facts));
    text_write(path_join(argv[1], "facts.inc"), show_statements(&facts));
    text_write(path_join(argv[1], "bits"), driver_bits(&facts));
    return EXIT_SUCCESS;
}
