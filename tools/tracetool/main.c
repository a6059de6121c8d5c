/* main.c - tracetool's commands. docs/traces.md is the manual. */
#include <stdlib.h>
#include <string.h>

#include "driver/base/number.h"
#include "driver/base/outfile.h"
#include "driver/trace/catalog.h"
#include "tools/tracetool/classic.h"
#include "tools/tracetool/gen.h"
#include "tools/tracetool/record.h"
#include "tools/tracetool/stat.h"

static const char usage[] =
    "Usage: tracetool gen PATTERN [-o FILE] [options]   generate a trace\n"
    "       tracetool record -o FILE [--max-ops N] [--process NAME] -- COMMAND...\n"
    "                                                   record a program (Linux)\n"
    "       tracetool fix FILE [-o FILE]                rewrite one for a course's driver\n"
    "       tracetool stat FILE                         describe one\n"
    "\n"
    "gen and fix print the trace unless there is a -o. record follows the process that it\n"
    "starts, with all its threads and through exec. With --process it follows the first\n"
    "process that runs a program of that name.\n"
    "\n"
    "Patterns, with their options and defaults (a number may end in K, M or G):\n";

/* The words of the command line that are still to be read. */
typedef struct {
    char **next;
    const char *output; /* -o */
} words_t;

static bool is_help(const char *word) {
    return strcmp(word, "-h") == 0 || strcmp(word, "--help") == 0;
}

static _Noreturn void print_help(void) {
    fputs(usage, stdout);
    gen_print_patterns();
    outfile_finish_stdout();
    exit(EXIT_SUCCESS);
}

/* Reads `--name value` or `--name=value`, and sees to -o and -h. False if no option is next. */
static bool next_option(words_t *words, const char **name, const char **value) {
    while (*words->next && **words->next == '-' && strcmp(*words->next, "--") != 0) {
        char *word = *words->next++, *equals = strchr(word, '=');
        if (is_help(word)) print_help();
        if (equals) *equals = '\0';
        *name = word;
        *value = equals ? equals + 1 : *words->next++;
        if (!*value) fatal("%s needs a value; --help lists the options", word);
        if (strcmp(word, "-o") != 0) return true;
        words->output = *value;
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

/* Writes a trace in classic form, and frees it. `source` names it in an error. */
static int emit(trace_t *trace, const char *source, const char *output) {
    remark_t error;
    bool ok = classic_rewrite(trace, &error);
    if (!ok) {
        remark_print(source, &error);
    } else if (!output) {
        trace_write(trace, stdout);
    } else if (!trace_save(trace, output, &error.cause)) {
        note("%s: %s", output, error.cause.text);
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
    gen_trace(pattern, &shape, &trace);
    return emit(&trace, pattern->name, words->output);
}

static int do_fix(words_t *words) {
    const char *path = next_operand(words, "the trace");
    no_more(words);
    trace_t trace;
    return read_trace(path, &trace, NULL) ? emit(&trace, path, words->output) : EXIT_USAGE;
}

static int do_stat(words_t *words) {
    const char *path = next_operand(words, "the trace");
    no_more(words);
    if (words->output) fatal("stat prints its figures, and takes no -o");
    trace_t trace;
    if (!read_trace(path, &trace, NULL)) return EXIT_USAGE;
    stat_print(&trace);
    trace_free(&trace);
    return EXIT_SUCCESS;
}

static int do_record(words_t *words, const char *program) {
    recording_t recording = {.max_ops = TRACE_OPS_MAX};
    for (const char *name = NULL, *value = NULL; next_option(words, &name, &value);) {
        if (strcmp(name, "--max-ops") == 0)
            recording.max_ops = (size_t)number_option(name, value, 1, TRACE_OPS_MAX);
        else if (strcmp(name, "--process") == 0)
            recording.process = catalog_file_name(value);
        else
            fatal("record has no option %s; see --help", name);
    }
    next_operand(words, "the command");
    recording.command = words->next - 1;
    message_t why;
    if (!words->output) fatal("record needs -o FILE, as standard output is the program's");
    if (!outfile_probe(words->output, &why)) fatal("%s: %s", words->output, why.text);

    trace_t trace = {0};
    int status = 0;
    char *library = catalog_beside(program, "build/librecord.so");
    recording.library = library;
    bool recorded = record_run(&recording, &trace, &status);
    free(library);
    if (!recorded && status == 0) return EXIT_USAGE;
    if (trace.op_count && emit(&trace, words->output, words->output)) return EXIT_USAGE;
    record_exit_like(status);
}

static int run_command(const char *program, const char *command, words_t *words) {
    if (strcmp(command, "gen") == 0) return do_gen(words);
    if (strcmp(command, "record") == 0) return do_record(words, program);
    if (strcmp(command, "fix") == 0) return do_fix(words);
    if (strcmp(command, "stat") == 0) return do_stat(words);
    if (is_help(command) || strcmp(command, "help") == 0) print_help();
    fatal("there is no command '%s'; choose from gen, record, fix, stat", command);
}

int main(int argc, char **argv) {
    error_prefix = "tracetool";
    if (argc < 2) fatal("choose a command from gen, record, fix, stat; see --help");
    int status = run_command(argv[0], argv[1], &(words_t){.next = argv + 2});
    outfile_finish_stdout();
    return status;
}
