/* mdriver.c - scores an allocator on traces, as the course does. docs/mdriver.md is the manual. */
#include <getopt.h>
#include <stdlib.h>

#include "config.h"
#include "driver/base/number.h"
#include "driver/base/outfile.h"
#include "driver/base/path.h"
#include "driver/report/json.h"
#include "driver/report/plot.h"
#include "driver/report/report.h"
#include "driver/report/shell.h"
#include "driver/run/course.h"
#include "driver/trace/catalog.h"
#include "driver/trace/read.h"
#include "memlib.h"

int verbose; /* 1 for -v, 2 for -V. Some mm.c files read it, as the course's driver lets them. */

static const char usage[] =
    "Usage: mdriver [-hvVgal] [-f FILE]... [-t DIR] [long options]\n"
    "  -f FILE            run this trace; may be repeated\n"
    "  -t DIR             run the *.rep files in DIR, not the bundled ones\n"
    "  -v                 print a table with a row for each trace\n"
    "  -V                 print progress too\n"
    "  -l                 time libc's malloc as well\n"
    "  -g                 print two lines for an autograder; a failed trace then exits 0\n"
    "  -a                 do not check the team record\n"
    "  -h, --help         print this\n"
    "  --all              run every *.rep, even in a folder with the course's eleven\n"
    "  --max-heap SIZE    the heap's limit, such as 100M (default 20M, or the handout's)\n"
    "Debugging:\n"
    "  --check            run mm.c's checker and check every payload after each op\n"
    "  --timeout SECONDS  fail a trace after this long without progress (default 10; 0: never)\n"
    "  --no-fork          run in one process, for gdb or valgrind\n"
    "  --plot FILE.html   draw the heap over time\n"
    "  --force            let an output replace a file of another kind\n"
    "Scripts:\n"
    "  --json             print the results as JSON, and nothing else\n"
    "  --autolab[=NAME]   end with Autolab's result line, for the problem NAME\n"
    "Other allocators:\n"
    "  --allocator NAME   mm, first-fit, next-fit, best-fit, worst-fit, boundary-tag,\n"
    "                     buddy-tree or buddy\n"
    "  --compare          print one table for all of them\n"
    "  --shell            step through one by hand\n"
    "  --pool BYTES       give the shell a fixed pool\n"
    "Exit status: 0 if all traces are valid, 1 if the allocator failed, 2 for bad usage or a\n"
    "trace that cannot be run.\n";

enum { DEFAULT_TIMEOUT = 10 };

/* Seconds of timing for each trace. --compare has many allocators to get through, some slow. */
static const double TIMING_BUDGET = 0.5, COMPARE_TIMING_BUDGET = 0.05;

typedef struct {
    const char *program, *folder, *plot, *autolab;
    list_t traces;
    FILE *out; /* standard output, which --json keeps to itself */
    const allocator_t *allocator;
    size_t pool;
    bool all, libc, grader, skip_team, json, compare, shell, force;
    score_options_t score;
} options_t;

/* ---- Options --------------------------------------------------------------------------------- */

enum {
    OPT_ALL = 256,
    OPT_MAX_HEAP,
    OPT_CHECK,
    OPT_TIMEOUT,
    OPT_NO_FORK,
    OPT_PLOT,
    OPT_JSON,
    OPT_AUTOLAB,
    OPT_ALLOCATOR,
    OPT_COMPARE,
    OPT_SHELL,
    OPT_POOL,
    OPT_FORCE
};

static const struct option long_options[] = {{"help", no_argument, NULL, 'h'},
                                             {"all", no_argument, NULL, OPT_ALL},
                                             {"max-heap", required_argument, NULL, OPT_MAX_HEAP},
                                             {"check", no_argument, NULL, OPT_CHECK},
                                             {"timeout", required_argument, NULL, OPT_TIMEOUT},
                                             {"no-fork", no_argument, NULL, OPT_NO_FORK},
                                             {"plot", required_argument, NULL, OPT_PLOT},
                                             {"json", no_argument, NULL, OPT_JSON},
                                             {"autolab", optional_argument, NULL, OPT_AUTOLAB},
                                             {"allocator", required_argument, NULL, OPT_ALLOCATOR},
                                             {"compare", no_argument, NULL, OPT_COMPARE},
                                             {"shell", no_argument, NULL, OPT_SHELL},
                                             {"pool", required_argument, NULL, OPT_POOL},
                                             {"force", no_argument, NULL, OPT_FORCE},
                                             {0}};

static double parse_seconds(const char *text) {
    char *end = NULL;
    double seconds = strtod(text, &end);
    if (end == text || *end || !(seconds >= 0))
        fatal("--timeout needs a number of seconds, not '%s'", text);
    return seconds;
}

static void take_option(options_t *options, int option, const char *value) {
    switch (option) {
    case 'f': list_add(&options->traces, value); break;
    case 't': options->folder = value; break;
    case 'v': verbose = verbose ? verbose : 1; break;
    case 'V': verbose = 2; break;
    case 'l': options->libc = true; break;
    case 'g': options->grader = true; break;
    case 'a': options->skip_team = true; break;
    case 'h': fputs(usage, stdout); exit(EXIT_SUCCESS);
    case OPT_ALL: options->all = true; break;
    case OPT_MAX_HEAP:
        mem_set_limit((size_t)number_option("--max-heap", value, 1, PTRDIFF_MAX));
        break;
    case OPT_CHECK: options->score.check = true; break;
    case OPT_TIMEOUT: options->score.timeout = parse_seconds(value); break;
    case OPT_NO_FORK: options->score.no_fork = true; break;
    case OPT_PLOT: options->plot = value; break;
    case OPT_JSON: options->json = true; break;
    case OPT_AUTOLAB: options->autolab = value ? value : "Autograded Score"; break;
    case OPT_ALLOCATOR: options->allocator = allocator_named(value); break;
    case OPT_COMPARE: options->compare = true; break;
    case OPT_SHELL: options->shell = true; break;
    case OPT_POOL: options->pool = (size_t)number_option("--pool", value, 1, POOL_MAX); break;
    case OPT_FORCE: options->force = true; break;
    default: fatal("-h lists the options");
    }
}

static void refuse_conflicts(const options_t *options) {
    bool for_grader = options->grader || options->autolab;
    bool about_traces = options->traces.count || options->folder || options->plot ||
                        options->json || options->compare || options->libc || for_grader;
    if (options->pool && !options->shell) fatal("--pool is for --shell; see also --max-heap");
    if (options->shell && about_traces)
        fatal("--shell takes only --allocator, --pool, --max-heap, --check, --timeout, --no-fork");
    if (options->json && options->autolab) fatal("choose one of --json and --autolab");
    if (options->compare && (options->allocator || for_grader))
        fatal("--compare runs every allocator, so it cannot take --allocator, -g or --autolab");
    if (options->plot && path_has_extension(options->plot, ".rep") && !options->force)
        fatal("--plot names the page to write, and %s looks like a trace (--force if it is meant)",
              options->plot);
}

static options_t parse_options(int argc, char **argv) {
    options_t options = {.program = argv[0], .score.timeout = DEFAULT_TIMEOUT};
    for (int option = 0; (option = getopt_long(argc, argv, "hvVgalf:t:", long_options, NULL)) >= 0;)
        take_option(&options, option, optarg);
    if (optind < argc) fatal("unexpected '%s': name a trace with -f FILE", argv[optind]);
    refuse_conflicts(&options);

    if (!options.allocator) options.allocator = allocator_at(0);
    if (options.pool) mem_set_limit(options.pool);
    if (options.json) verbose = 0;
    options.score.draw = options.plot != NULL;
    options.out = options.json ? outfile_claim_stdout() : stdout;
    options.score.timing_budget = options.compare ? COMPARE_TIMING_BUDGET : TIMING_BUDGET;
    if (options.compare && !options.score.check) options.score.time_limit = options.score.timeout;
    return options;
}

/* ---- The run --------------------------------------------------------------------------------- */

/* A handout's list is for its own traces. config.h's is for any folder. */
static bool list_applies(const course_t *course, const char *folder) {
    if (!course->traces) return false;
    if (!course->folder || folder == course->trace_folder) return true;
    char *first = path_join(folder, course->traces[0]);
    bool is_there = access(first, F_OK) == 0;
    free(first);
    return is_there;
}

static void choose_traces(options_t *options) {
    if (options->traces.count) {
        if (options->folder) note("-f names the traces, so -t is ignored");
        return;
    }
    const course_t *course = course_get();
    char *bundled = path_bundled(options->program, TRACEDIR);
    const char *folder = options->folder        ? options->folder
                         : course->trace_folder ? course->trace_folder
                                                : bundled;
    if (folder == bundled && course->folder)
        note("the handout's folder lacks the course's traces, so the bundled ones stand in; -t DIR "
             "says where they are");
    if (!options->all && list_applies(course, folder))
        catalog_add_names(&options->traces, folder, course->traces);
    else
        catalog_add_folder(&options->traces, folder, options->all);
    if (!options->json && !options->compare) printf("Using default tracefiles in %s\n", folder);
    free(bundled);
}

/* An empty sheet for each allocator to run, the main one first. */
static sheet_t *make_sheets(const options_t *options, size_t *count) {
    size_t ours = 1;
    while (options->compare && allocator_at(ours))
        ours++;
    *count = ours + options->libc;
    sheet_t *sheets = must_calloc(*count, sizeof *sheets);
    for (size_t i = 0; i < *count; i++) {
        const allocator_t *allocator = options->compare ? allocator_at(i) : options->allocator;
        sheets[i] =
            (sheet_t){i < ours ? allocator : allocator_libc(),
                      must_calloc(options->traces.count, sizeof(result_t)), options->traces.count};
    }
    return sheets;
}

/* Running out of heap or time is a fact about a baseline in a comparison, and not an error. */
static bool is_failure(const options_t *options, const sheet_t *sheet, size_t index) {
    verdict_t verdict = sheet->results[index].verdict;
    if (!sheet->allocator->init) return false;
    if (verdict == VERDICT_OUT_OF_HEAP || verdict == VERDICT_OUT_OF_TIME)
        return sheet->allocator == options->allocator;
    return verdict == VERDICT_BROKEN;
}

/* Reads one trace and scores every allocator on it. Returns the exit status that it calls for. */
static int run_trace(const options_t *options, sheet_t *sheets, size_t count, size_t index) {
    const char *path = options->traces.items[index];
    trace_t trace;
    remark_t error;
    if (verbose > 1) printf("Testing %s\n", path);
    bool usable = read_trace(path, &trace, &error);
    if (usable && !trace_fits(&trace, mem_get_limit(), &error.cause)) {
        usable = false;
        error.line = trace.peak_line;
        remark_print(path, &error);
    }

    int status = usable ? EXIT_SUCCESS : EXIT_USAGE;
    for (sheet_t *sheet = sheets; sheet < sheets + count; sheet++) {
        sheet->results[index] = usable
                                    ? score_trace(sheet->allocator, &trace, path, &options->score)
                                    : score_bad_trace(path, error.line, &error.cause);
        if (!is_failure(options, sheet, index)) continue;
        if (!options->json) report_failure(sheet, index, options->program, options->score.check);
        status = EXIT_ALLOCATOR;
    }
    trace_free(&trace);
    return status;
}

static void print_text(const options_t *options, const sheet_t *sheets, size_t count) {
    totals_t totals = sheet_totals(&sheets[0]);
    if (totals.bad_traces && totals.bad_traces < sheets[0].count)
        note("%zu of %zu traces could not be run, and are left out of the results",
             totals.bad_traces, sheets[0].count);
    if (totals.bad_traces < sheets[0].count) {
        for (size_t i = count; i-- && (verbose || (options->libc && !options->compare));)
            report_table(&sheets[i]);
        if (options->compare) report_comparison(sheets, count);
        if (options->libc) report_against_libc(&sheets[0], &sheets[count - 1]);
        if (!options->compare) report_index(&sheets[0]);
    }
    if (options->grader) report_for_grader(&sheets[0]);
    if (options->autolab) json_autolab(&sheets[0], options->autolab, stdout);
}

static int run_traces(options_t *options) {
    message_t why;
    bool check_team = !options->skip_team && options->allocator == allocator_at(0);
    if (check_team && !report_team(options->json || options->compare)) return EXIT_ALLOCATOR;
    if (verbose > 1) report_subject(options->allocator);
    choose_traces(options);
    outfile_t page = {options->plot, &plot_kind, &options->traces, options->force};
    if (page.path && !outfile_probe(&page, &why)) fatal("%s: %s", page.path, why.text);

    size_t count = 0;
    sheet_t *sheets = make_sheets(options, &count);
    int status = EXIT_SUCCESS;
    for (size_t i = 0; i < options->traces.count; i++) {
        int outcome = run_trace(options, sheets, count, i);
        if (outcome > status) status = outcome;
    }
    if (status == EXIT_ALLOCATOR && options->grader) status = EXIT_SUCCESS;

    if (options->json)
        json_sheets(sheets, count, options->out);
    else
        print_text(options, sheets, count);
    if (options->plot && !plot_write(&page, sheets, count, &why)) {
        note("%s: %s", options->plot, why.text);
        status = EXIT_USAGE;
    }
    for (size_t i = 0; i < count; i++)
        sheet_free(&sheets[i]);
    free(sheets);
    return status;
}

int main(int argc, char **argv) {
    course_set_up_memlib();
    options_t options = parse_options(argc, argv);
    setvbuf(stdout, NULL, _IOLBF, 0); /* what an allocator prints must not die with it */
    if (options.score.check && (!options.shell || !options.allocator->check))
        report_checker(options.allocator);
    mem_init();
    int status = options.shell
                     ? shell_run(options.allocator, options.pool, options.force, &options.score)
                     : run_traces(&options);
    mem_deinit();
    list_free(&options.traces);
    outfile_finish_stdout(options.out);
    return status;
}
