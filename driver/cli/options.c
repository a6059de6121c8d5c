#include "driver/cli/cli.h"

#include <getopt.h>

#include "memlib.h"

static const char usage[] =
    "Usage: mdriver [-hvVgal] [-f FILE]... [-t DIR] [long options]\n"
    "  -f FILE            run this trace, by its path or a short name; may be repeated\n"
    "  -t DIR             run the traces (*.rep) in DIR, not the bundled ones\n"
    "  -v                 print a table with a row for each trace\n"
    "  -V                 print progress too\n"
    "  -l                 time libc's malloc as well\n"
    "  -g                 print two lines for an autograder, and exit with 0 even if a trace "
    "fails\n"
    "  -a                 do not check the team record\n"
    "  -h, --help         print this\n"
    "  --all              run every *.rep, even in a folder with the course's eleven\n"
    "  --max-heap SIZE    the heap's limit, such as 100M (default 20M, or the handout's)\n"
    "Debugging:\n"
    "  --check            after each op, check the blocks and the payloads, and run mm.c's "
    "checker\n"
    "  --without-checker  leave mm.c's own checker out of --check\n"
    "  --page FILE.html   write a page that steps through the first failure, or a trace's start\n"
    "  --timeout SECONDS  fail a trace after this long without progress (default 10; 0: never)\n"
    "  --no-fork          run in one process, for gdb or valgrind\n"
    "  --break OP         stop gdb or lldb just before the call for op number OP (0: mm_init)\n"
    "  --blocks OP        list the heap's blocks after op number OP; with --all, every one\n"
    "  --shrink FILE.rep  cut the first failing trace down to a few ops, and save them\n"
    "  --lenient          use a heap like that of the book's driver, which hides some faults\n"
    "Getting a better score:\n"
    "  --explain          say what would gain most points, and what shows it\n"
    "  --details          say where the memory and the time went in each trace, too\n"
    "  --plot FILE.html   draw the heap over time\n"
    "  --force            let an output replace a file that is no page or trace of ours\n"
    "Scripts:\n"
    "  --json             print the results as JSON, and nothing else\n"
    "  --autolab[=NAME]   end with Autolab's result line, for the problem NAME\n"
    "  --gradescope       print Gradescope's results.json, and nothing else\n"
    "Other allocators:\n"
    "  --allocator NAME   mm, first-fit, next-fit, best-fit, worst-fit, boundary-tag,\n"
    "                     buddy-tree, buddy, implicit, explicit or segregated\n"
    "  --compare          print one table for all of them\n"
    "  --shell            type ops by hand, and see what the allocator does with each\n"
    "  --pool BYTES       give the shell's allocator a heap of a fixed size\n"
    "Exit status: 0 if all traces are valid, 1 if the allocator failed, 2 for bad usage or a\n"
    "trace that cannot be run.\n";

/* Seconds for one op. The second is for malloclab, where somebody waits for the answer. */
enum { DEFAULT_TIMEOUT = 10, SHORT_TIMEOUT = 2 };

/* Seconds of timing for each trace. --compare has many allocators to get through, some slow. */
static const double TIMING_BUDGET = 0.5, SHORT_TIMING_BUDGET = 0.15, COMPARE_TIMING_BUDGET = 0.05;

enum {
    OPT_ALL = 256,
    OPT_MAX_HEAP,
    OPT_CHECK,
    OPT_TIMEOUT,
    OPT_NO_FORK,
    OPT_PLOT,
    OPT_JSON,
    OPT_AUTOLAB,
    OPT_GRADESCOPE,
    OPT_ALLOCATOR,
    OPT_COMPARE,
    OPT_SHELL,
    OPT_POOL,
    OPT_FORCE,
    OPT_BREAK,
    OPT_BLOCKS,
    OPT_SHRINK,
    OPT_LENIENT,
    OPT_EXPLAIN,
    OPT_SHORT,
    OPT_WHY,
    OPT_ONLY,
    OPT_ZEROED,
    OPT_DETAILS,
    OPT_PAGE,
    OPT_WITHOUT_CHECKER
};

static const struct option long_options[] = {
    {"help", no_argument, NULL, 'h'},
    {"all", no_argument, NULL, OPT_ALL},
    {"max-heap", required_argument, NULL, OPT_MAX_HEAP},
    {"check", no_argument, NULL, OPT_CHECK},
    {"timeout", required_argument, NULL, OPT_TIMEOUT},
    {"no-fork", no_argument, NULL, OPT_NO_FORK},
    {"plot", required_argument, NULL, OPT_PLOT},
    {"json", no_argument, NULL, OPT_JSON},
    {"autolab", optional_argument, NULL, OPT_AUTOLAB},
    {"gradescope", no_argument, NULL, OPT_GRADESCOPE},
    {"allocator", required_argument, NULL, OPT_ALLOCATOR},
    {"compare", no_argument, NULL, OPT_COMPARE},
    {"shell", no_argument, NULL, OPT_SHELL},
    {"pool", required_argument, NULL, OPT_POOL},
    {"force", no_argument, NULL, OPT_FORCE},
    {"break", required_argument, NULL, OPT_BREAK},
    {"shrink", required_argument, NULL, OPT_SHRINK},
    {"lenient", no_argument, NULL, OPT_LENIENT},
    {"explain", no_argument, NULL, OPT_EXPLAIN},
    {"blocks", required_argument, NULL, OPT_BLOCKS},
    {"details", no_argument, NULL, OPT_DETAILS},
    {"page", required_argument, NULL, OPT_PAGE},
    {"without-checker", no_argument, NULL, OPT_WITHOUT_CHECKER},
    /* These are for malloclab. */
    {"short", no_argument, NULL, OPT_SHORT},
    {"why", no_argument, NULL, OPT_WHY},
    {"only", required_argument, NULL, OPT_ONLY},
    {"zeroed", no_argument, NULL, OPT_ZEROED},
    /* Scripts shorten older options to these, which would also do for newer ones. */
    {"b", required_argument, NULL, OPT_BREAK},
    {"s", no_argument, NULL, OPT_SHELL},
    {"sh", no_argument, NULL, OPT_SHELL},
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
    case 'v': options->verbosity = options->verbosity ? options->verbosity : 1; break;
    case 'V': options->verbosity = 2; break;
    case 'l': options->libc = true; break;
    case 'g': options->grader = true; break;
    case 'a': options->skip_team = true; break;
    case 'h': fputs(usage, stdout); exit(EXIT_SUCCESS);
    case OPT_ALL: options->all = true; break;
    case OPT_MAX_HEAP:
        mem_set_limit((size_t)number_option("--max-heap", value, 1,
                                            sizeof(size_t) < 8 ? PTRDIFF_MAX : UINT64_C(1) << 40));
        options->has_own_limit = true;
        break;
    case OPT_CHECK: options->score.check = true; break;
    case OPT_TIMEOUT:
        options->score.timeout = parse_seconds(value);
        options->has_own_timeout = true;
        break;
    case OPT_NO_FORK: options->score.no_fork = true; break;
    case OPT_PLOT: options->plot = value; break;
    case OPT_JSON: options->json = true; break;
    case OPT_AUTOLAB: options->autolab = value ? value : "Autograded Score"; break;
    case OPT_GRADESCOPE: options->gradescope = options->grader = true; break;
    case OPT_ALLOCATOR: options->allocator = allocator_named(value); break;
    case OPT_COMPARE: options->compare = true; break;
    case OPT_SHELL: options->shell = true; break;
    case OPT_POOL: options->pool = (size_t)number_option("--pool", value, 1, POOL_MAX); break;
    case OPT_FORCE: options->force = true; break;
    case OPT_BREAK:
        options->score.stop_at = (size_t)number_option("--break", value, 0, TRACE_OPS_MAX);
        options->score.stops = options->score.no_fork = true;
        break;
    case OPT_BLOCKS:
        options->blocks_after = (size_t)number_option("--blocks", value, 0, TRACE_OPS_MAX);
        options->blocks = true;
        break;
    case OPT_SHRINK: options->shrink = value; break;
    case OPT_LENIENT: options->score.lenient = options->score.saves_heap = true; break;
    case OPT_EXPLAIN: options->explain = true; break;
    case OPT_DETAILS: options->explain = options->details = true; break;
    case OPT_PAGE: options->page = value; break;
    case OPT_WITHOUT_CHECKER: options->score.skips_checker = true; break;
    case OPT_SHORT:
        options->is_short = true;
        error_prefix = "malloclab";
        break;
    case OPT_WHY: options->why = true; break;
    case OPT_ONLY: options->only = value; break;
    case OPT_ZEROED: options->allocator = allocator_zeroed(); break;
    default: fatal("-h lists the options");
    }
}

static void refuse_conflicts(const options_t *options) {
    bool for_grader = options->grader || options->autolab;
    bool about_scores = options->folder || options->plot || options->page || options->json ||
                        options->compare || options->libc || for_grader || options->shrink ||
                        options->explain || options->score.stops;
    bool about_traces = about_scores || options->traces.count || options->blocks;
    if (options->blocks && (about_scores || options->traces.count != 1))
        fatal("--blocks lists one heap and scores nothing: give it one trace, as in "
              "`--blocks 5 -f FILE`");
    if (options->pool && !options->shell) fatal("--pool is for --shell; see also --max-heap");
    if (options->shell && about_traces)
        fatal("--shell takes only --allocator, --pool, --max-heap, --check, --lenient, --force, "
              "--timeout, --no-fork");
    if (options->shrink && (options->score.no_fork || options->compare))
        fatal("--shrink tries one allocator in many processes, so it cannot take --no-fork, "
              "--break or --compare");
    if (options->json + (options->autolab != NULL) + options->gradescope > 1)
        fatal("choose one of --json, --autolab and --gradescope");
    if (options->compare && (options->allocator || for_grader))
        fatal("--compare runs every allocator, so it cannot take --allocator, -g or --autolab");
    if (options->plot && path_has_extension(options->plot, ".rep") && !options->force)
        fatal("--plot names the page to write, and %s looks like a trace (--force if it is meant)",
              options->plot);
}

/* `valid` leaves out the timing, `steps` counts those too, and `time` leaves out the checks. */
static void take_only(options_t *options) {
    static const double QUICK_BUDGET = 0.005;
    score_options_t *score = &options->score;
    score->is_untimed = text_is(options->only, "valid") || text_is(options->only, "steps");
    score->is_unchecked = text_is(options->only, "time");
    if (score->is_unchecked) score->timing_budget = QUICK_BUDGET;
}

options_t options_parse(int argc, char **argv) {
    options_t options = {.program = argv[0], .score.timeout = DEFAULT_TIMEOUT};
    for (int option = 0; (option = getopt_long(argc, argv, "hvVgalf:t:", long_options, NULL)) >= 0;)
        take_option(&options, option, optarg);
    if (optind < argc) fatal("unexpected '%s': name a trace with -f FILE", argv[optind]);
    refuse_conflicts(&options);
    list_extend(&options.inputs, &course_get()->sources);

    if (!options.allocator) options.allocator = allocator_at(0);
    if (!options.score.no_fork && !options.shrink && debugger_is_attached()) {
        note("a debugger is attached, so the allocator runs in this process, as with --no-fork");
        options.score.no_fork = true;
    }
    if (options.is_short && !options.compare && !options.has_own_timeout)
        options.score.timeout = SHORT_TIMEOUT;
    if (options.pool) mem_set_limit(options.pool);
    options.json = options.json || options.gradescope;
    if (options.json) options.verbosity = 0;
    options.out = options.json ? outfile_claim_stdout() : stdout;
    options.score.timing_budget = options.compare    ? COMPARE_TIMING_BUDGET
                                  : options.is_short ? SHORT_TIMING_BUDGET
                                                     : TIMING_BUDGET;
    options.score.is_graded = options.gradescope || options.autolab || options.only;
    if (options.only) take_only(&options);
    if (options.compare && !options.score.check) options.score.time_limit = options.score.timeout;
    return options;
}
