#include "cli/trace/tracetool.h"
#include "cli/tune/tune.h"

typedef struct {
    const build_t *build;
    const char *text, *driver;
} copy_t;

/* This runs in a child, as a text that does not compile is fatal. */
static void build_copy(void *data) {
    const copy_t *copy = data;
    build_t build = build_other_text(copy->build, copy->text, path_folder(copy->driver));
    link_program(&build, NULL, copy->driver);
}

char *copies_build(const subject_t *subject, const char *text) {
    char *driver = path_join(cache_scratch(), "mdriver");
    copy_t copy = {&subject->build, text, driver};
    return process_run((process_t){.function = build_copy, .data = &copy}).status ? NULL : driver;
}

outcome_t copies_run(const subject_t *subject, const char *driver, const char *part,
                     const list_t *traces, double seconds) {
    list_t words = project_command(subject->project, driver),
           own = command_words(must_format("--short -a --json --only %s", part));
    list_extend(&words, &own);
    list_extend(&words, &subject->options);
    list_extend(&words, traces);
    return process_run((process_t){.words = words.items,
                                   .streams = STREAMS_APART,
                                   .errors_kept = 1 << 12,
                                   .seconds = seconds});
}

bool copies_have_passed(const scorecard_t *card) {
    return card->is_complete && card->valid && !card->errors && !*card->not_judged;
}

list_t copies_other_traces(size_t sets) {
    list_t options = command_words("--max-heap 100M");
    const char *folder = cache_scratch();
    for (size_t i = 0; i < sets * SET_SIZE; i++) {
        trace_t trace = {0};
        message_t why;
        set_generate(i / SET_SIZE + 1, i % SET_SIZE, &trace);
        char *path = must_format("%s/%zu.rep", folder, i);
        if (!write_trace_file(&trace, &(outfile_t){path, &trace_file_kind, .force = false}, &why))
            fatal("%s: %s", path, why.text);
        list_take(&options, must_format("-f%s", path));
        trace_free(&trace);
    }
    return options;
}
