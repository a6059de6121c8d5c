#include "course/probe/probe.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "course/csource/command.h"
#include "course/facts/driver_constants.h"
#include "course/facts/table.h"
#include "course/facts/toolchain.h"
#include "course/probe/folder.h"
#include "lib/base/text.h"
#include "lib/base/textfile.h"

static void take_overrides(const settings_t *settings, facts_t *facts) {
    const char *alignment = settings->alignment, *m32 = settings->m32;
    for (size_t i = 0; i < settings->facts.count; i++) {
        char *name = must_format("%s", settings->facts.items[i]), *value = strchr(name, '=');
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
    if (probe_is_this_project(probe->folder))
        probe_refuse(probe, "this is no course's handout, but this project");
}

static void probe_folder(const settings_t *settings, facts_t *facts, const char *name) {
    probe_t probe = {.settings = settings,
                     .facts = facts,
                     .name = name,
                     .folder = realpath(name, NULL),
                     .scratch = command_scratch(settings)};
    if (!probe.folder || strchr(probe.folder, '\n'))
        probe_refuse(&probe, "this folder's path cannot be used");
    facts_put(facts, FACT_FOLDER, ORIGIN_FOUND, probe.folder);
    probe_list_files(&probe);
    insist_on_headers(&probe);
    probe_makefile(&probe);
    probe_interface(&probe);
    probe_driver(&probe);
    probe_constants(&probe);
    probe_memlib(&probe);
    probe_traces(&probe);
    probe_rules(&probe);
    table_print(facts, name);
    list_t flags = command_words(facts->values[FACT_FLAGS]);
    const char *usable =
        toolchain_flags(toolchain_compiler(settings, facts), facts->values[FACT_FLAGS], true);
    if (!text_ends(usable, list_quoted(&flags)))
        note("this compiler does not take all of the course's flags, so it gets these: %s", usable);
    if (facts_has(facts, FACT_COMPILER) &&
        !facts_is(facts, FACT_COMPILER, toolchain_compiler(settings, facts)))
        note("%s is not installed, so %s stands in for it", facts->values[FACT_COMPILER],
             toolchain_compiler(settings, facts));
}

/* ./mdriver has to run when it is typed, so it takes a course's 32 bits only where those run. */
static const char *driver_bits(const settings_t *settings, const facts_t *facts) {
    if (!facts_has(facts, FACT_FOLDER) || !facts_is(facts, FACT_WORD_SIZE, "32")) return "";
    if (facts->origins[FACT_WORD_SIZE] == ORIGIN_SET) return "-m32";
    const char *runner = toolchain_runner_32(settings);
    if (runner && text_is(runner, settings->emulator)) return "-m32";
    if (settings->is_for_handin) return ""; /* which tries harder, and says so */
    puts("The course builds for 32 bits, which do not run here, so ./mdriver is built for 64.");
    if (runner) printf("For 32, add M32=1 and type `%s ./mdriver`.\n", runner);
    return "";
}

/* A remembered HANDOUT may name a ready-made record by the path that an older release had. */
static const char *present_path(const char *name) {
    bool has_moved = text_starts(name, "tools/handout/") && access(name, F_OK) != 0;
    return has_moved ? path_join("course/facts", path_file_name(name)) : name;
}

void probe_handout(const settings_t *settings, const char *folder) {
    const char *name = present_path(settings->handout);
    char *ready_made = must_format("course/facts/%s.facts", name);
    facts_t facts = facts_empty();
    struct stat status;
    take_overrides(settings, &facts);
    facts_read(&facts, "course/facts/classic.facts", ORIGIN_ASSUMED);
    if (!strchr(name, '/') && stat(ready_made, &status) == 0)
        facts_read(&facts, ready_made, ORIGIN_ASSUMED);
    else if (stat(name, &status) != 0)
        fatal("HANDOUT must be classic, 2013, 2016 or a course's folder; %s: %s", name,
              strerror(errno));
    else if (S_ISDIR(status.st_mode))
        probe_folder(settings, &facts, name);
    else if (text_is(path_file_name(name), "facts") || text_ends(name, ".facts"))
        facts_read(&facts, name, ORIGIN_FOUND);
    else
        fatal("%s: this is a file, and HANDOUT names a course's folder; unpack it if it is an "
              "archive",
              name);

    textfile_write(path_join(folder, "facts"), facts_text(&facts));
    textfile_write(path_join(folder, "facts.inc"),
                   driver_constants_text(&facts, !text_is(name, "classic")));
    textfile_write(path_join(folder, "bits"), driver_bits(settings, &facts));
}
