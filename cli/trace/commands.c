#include "cli/trace/tracetool.h"

#include "config.h"

static const char usage[] =
    "  gen PATTERN [-o FILE] [options]   generate a trace\n"
    "  set FOLDER --seed N               generate a whole set, with new sizes\n"
    "  record -o FILE [--max-ops N] [--process NAME] -- PROGRAM...\n"
    "                                    record a program (Linux)\n"
    "  fix FILE [-o FILE]                rewrite one for a course's driver\n"
    "  stat FILE                         describe one\n"
    "\n"
    "gen and fix print the trace unless there is a -o. record follows the process that it\n"
    "starts, with all its threads and through exec. With --process it follows the first\n"
    "process that runs a program of that name. -o replaces a file that is no trace only with\n"
    "--force.\n"
    "\n"
    "Patterns, with their options and defaults (a number may end in K, M or G):\n";

/* The words of the command line that are still to be read. */
typedef struct {
    char **next;
    outfile_t output; /* -o and --force */
} words_t;

static bool is_help(const char *word) {
    return strcmp(word, "-h") == 0 || strcmp(word, "--help") == 0;
}

static _Noreturn void print_help(void) {
    printf("Usage: %s COMMAND...\n%s", error_prefix, usage);
    gen_print_patterns();
    outfile_finish_stdout(stdout);
    exit(EXIT_SUCCESS);
}

/* Reads `--name value` or `--name=value`, and sees to the common ones. False at the end. */
static bool next_option(words_t *words, const char **name, const char **value) {
    while (*words->next && **words->next == '-' && strcmp(*words->next, "--") != 0) {
        char *word = *words->next++, *equals = strchr(word, '=');
        if (is_help(word)) print_help();
        if (strcmp(word, "--force") == 0) {
            words->output.force = true;
            continue;
        }
        if (equals) *equals = '\0';
        *name = word;
        *value = equals ? equals + 1 : *words->next++;
        if (!*value) fatal("%s needs a value; --help lists the options", word);
        if (strcmp(word, "-o") != 0) return true;
        words->output.path = *value;
    }
    return false;
}

static void no_options(words_t *words) {
    const char *name = NULL, *value = NULL;
    if (next_option(words, &name, &value)) fatal("unexpected option %s; see --help", name);
}

static const char *next_operand(words_t *words, const char *what) {
    no_options(words);
    if (*words->next && strcmp(*words->next, "--") == 0) words->next++;
    if (!*words->next) fatal("%s is missing; see --help", what);
    return *words->next++;
}

static void no_more(words_t *words) {
    no_options(words);
    if (*words->next) fatal("unexpected '%s'; see --help", *words->next);
}

/* Allocators need some room beyond the live bytes, so this does not wait for them to fill it. */
static void warn_if_large(const trace_t *trace, const char *path) {
    if (trace->peak_bytes + trace->peak_bytes / 4 <= (uint64_t)MAX_HEAP) return;
    note("warning: %s has %" PRIu64 " bytes live at its peak, and mdriver's heap stops at %" PRIu64
         "; run it with --max-heap %" PRIu64 "M",
         path, trace->peak_bytes, (uint64_t)MAX_HEAP, trace_heap_mib(trace));
}

/* Writes a trace in classic form, and frees it. `source` names it in an error. */
static int emit(trace_t *trace, const char *source, const outfile_t *output) {
    remark_t error;
    bool ok = classic_rewrite(trace, &error);
    if (!ok) {
        remark_print(source, &error);
    } else if (!output->path) {
        write_trace(trace, stdout);
    } else if (write_trace_file(trace, output, &error.cause)) {
        /* Standard output may be the trace itself, or a recorded program's. */
        bool is_taken = output->inputs || path_same_file(output->path, "/dev/stdout");
        if (!is_taken) printf("wrote %zu ops to %s\n", trace->op_count, output->path);
        if (output->inputs) note("wrote %s", output->path);
        warn_if_large(trace, output->path);
    } else {
        note("%s: %s", output->path, error.cause.text);
        ok = false;
    }
    trace_free(trace);
    return ok ? EXIT_SUCCESS : EXIT_USAGE;
}

static int do_gen(words_t *words) {
    const pattern_t *pattern = pattern_named(next_operand(words, "the pattern"));
    shape_t shape = pattern->defaults;
    for (const char *name = NULL, *value = NULL; next_option(words, &name, &value);)
        gen_set_option(pattern, &shape, name, value);
    no_more(words);
    trace_t trace = {0};
    gen_check(&shape);
    outfile_insist(&words->output);
    pattern->generate(&shape, &trace);
    return emit(&trace, pattern->name, &words->output);
}

static void read_seed(words_t *words, uint64_t *seed) {
    for (const char *name = NULL, *value = NULL; next_option(words, &name, &value);) {
        if (strcmp(name, "--seed") != 0) fatal("set has no option %s; it takes --seed", name);
        *seed = number_option(name, value, 0, INT64_MAX);
    }
}

static int do_set(words_t *words) {
    uint64_t seed = UINT64_MAX;
    read_seed(words, &seed);
    const char *folder = *words->next ? *words->next++ : words->output.path;
    read_seed(words, &seed);
    no_more(words);
    if (!folder || seed == UINT64_MAX)
        fatal("set needs a folder and a seed, as in `set fresh --seed 7`");
    path_make_folder(folder);
    int status = EXIT_SUCCESS;
    for (size_t i = 0; i < SET_SIZE && status == EXIT_SUCCESS; i++) {
        trace_t trace = {0};
        char *path = path_join(folder, set_generate(seed, i, &trace));
        words->output.path = path;
        status = emit(&trace, path, &words->output);
        words->output.path = NULL;
        free(path);
    }
    return status;
}

static int do_fix(words_t *words) {
    const char *path = next_operand(words, "the trace");
    no_more(words);
    trace_t trace;
    return read_trace(path, &trace, NULL) ? emit(&trace, path, &words->output) : EXIT_USAGE;
}

static int do_stat(words_t *words) {
    const char *path = next_operand(words, "the trace");
    no_more(words);
    if (words->output.path) fatal("stat prints its figures, and takes no -o");
    trace_t trace;
    if (!read_trace(path, &trace, NULL)) return EXIT_USAGE;
    stat_print(&trace);
    trace_free(&trace);
    return EXIT_SUCCESS;
}

/* What a recorded program may read: its standard input, and whatever its words name. */
static list_t inputs_of(char *const *command) {
    list_t inputs = {0};
    list_add(&inputs, "/dev/stdin");
    for (; *command; command++) {
        const char *equals = strchr(*command, '=');
        list_add(&inputs, *command);
        if (equals) list_add(&inputs, equals + 1);
    }
    return inputs;
}

static int do_record(words_t *words, const char *program) {
    recording_t recording = {.max_ops = TRACE_OPS_MAX};
    for (const char *name = NULL, *value = NULL; next_option(words, &name, &value);) {
        if (strcmp(name, "--max-ops") == 0)
            recording.max_ops = (size_t)number_option(name, value, 1, TRACE_OPS_MAX);
        else if (strcmp(name, "--process") == 0)
            recording.process = path_file_name(value);
        else
            fatal("record has no option %s; see --help", name);
    }
    next_operand(words, "the command");
    recording.command = words->next - 1;
    if (!words->output.path) fatal("record needs -o FILE, as standard output is the program's");
    list_t inputs = inputs_of(recording.command);
    words->output.inputs = &inputs;
    outfile_insist(&words->output);

    trace_t trace = {0};
    int status = 0;
    char *folder = path_of_libraries(program), *library = path_join(folder, "librecord.so");
    free(folder);
    recording.library = library;
    bool recorded = record_run(&recording, &trace, &status);
    free(library);
    bool saved = !trace.op_count || emit(&trace, words->output.path, &words->output) == 0;
    words->output.inputs = NULL;
    list_free(&inputs);
    if (!saved || (!recorded && status == 0)) return EXIT_USAGE;
    record_exit_like(status);
}

static int run_trace_command(const char *program, const char *command, words_t *words) {
    if (strcmp(command, "gen") == 0) return do_gen(words);
    if (strcmp(command, "set") == 0) return do_set(words);
    if (strcmp(command, "record") == 0) return do_record(words, program);
    if (strcmp(command, "fix") == 0) return do_fix(words);
    if (strcmp(command, "stat") == 0) return do_stat(words);
    if (is_help(command) || strcmp(command, "help") == 0) print_help();
    fatal("there is no command '%s'; choose from gen, record, fix, stat, set", command);
}

int tracetool_run(const char *program, const char *name, char **words) {
    error_prefix = name;
    if (!*words) fatal("choose a command from gen, record, fix, stat, set; see --help");
    return run_trace_command(program, *words,
                             &(words_t){.next = words + 1, .output.kind = &trace_file_kind});
}
