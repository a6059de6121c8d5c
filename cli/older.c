/* The last version of the user's file that passed, which a failure report is set beside. */
#include "cli/commands.h"

static uint64_t key_of(const char *file) {
    return text_digest(text_digest(0, "the version that last passed"), realpath(file, NULL));
}

void older_keep(const char *file, const char *text) { cache_put(key_of(file), text, strlen(text)); }

/* The file as git's HEAD has it, or NULL. */
static char *text_in_git(const char *file) {
    char *copy = path_join(cache_scratch(), "head.c");
    return command_run(NULL, "git -C %s show %s >%s", text_quoted(path_folder(file)),
                       text_quoted(must_format("HEAD:./%s", path_file_name(file))),
                       text_quoted(copy))
               ? textfile_read(copy, NULL)
               : NULL;
}

typedef struct {
    const project_t *project;
    const char *name, *text;
    char *const *options;
} attempt_t;

/* This runs in a child, as a version that does not compile is fatal. */
static void try_version(void *data) {
    const attempt_t *attempt = data;
    const char *file = attempt->project->settings.mm, *name = NULL;
    char *copy = path_join(cache_scratch(), path_file_name(file));
    outfile_text(copy, attempt->text);
    project_t then = revision_open(attempt->project, copy, &name);
    build_t build = {&then.settings, &then.facts,         copy,
                     file,           .at_32 = then.at_32, .is_plain = true};
    list_t words = command_words(must_format("%s %s -a --only format --timeout 1", then.runner,
                                             text_quoted(link_in_scratch(&build))));
    for (char *const *option = attempt->options; *option; option++)
        list_add(&words, *option);
    outcome_t outcome = process_run((process_t){.words = words.items, .streams = STREAMS_APART});
    if (outcome.status) exit(outcome.status);
    printf("%s\n%s%s", attempt->name, outcome.output, attempt->text);
}

int older_try(const project_t *project, char *const *options) {
    const char *file = project->settings.mm, *now = textfile_read(file, NULL);
    const attempt_t attempts[] = {
        {project, "Your last working version", cache_get(key_of(file), NULL), options},
        {project, "The version in git's HEAD", text_in_git(file), options}};
    for (size_t i = 0; now && i < sizeof attempts / sizeof *attempts; i++) {
        attempt_t attempt = attempts[i];
        if (!attempt.text || text_is(attempt.text, now)) continue;
        outcome_t outcome = process_run(
            (process_t){.function = try_version, .data = &attempt, .streams = STREAMS_APART});
        if (outcome.status) continue;
        fputs(outcome.output, stdout);
        return EXIT_SUCCESS;
    }
    return EXIT_FAILURE;
}
