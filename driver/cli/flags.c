#include "driver/cli/cli.h"

#include <getopt.h>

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
    "  --skip-random      leave our random traces out of --check\n"
    "  --page FILE.html   write a page that steps through the first failure, or a trace's start\n"
    "  --timeout SECONDS  fail a trace after this long without progress (default 10; 0: never)\n"
    "  --no-fork          run in one process, for gdb or valgrind\n"
    "  --break OP         stop gdb or lldb just before the call for op number OP (0: mm_init)\n"
    "  --blocks OP        list the heap's blocks after op number OP; with --all, every one\n"
    "  --shrink FILE.rep  cut the first failing trace down to a few ops, and save them\n"
    "  --lenient          use a heap like that of the book's driver, which hides some faults\n"
    "  --strict           let our checks decide the mark, even where a course's check less\n"
    "  --show-output      show all that mm.c prints, even with --autolab or --gradescope\n"
    "Getting a better score:\n"
    "  --explain          give a route to a better mark, with the mark after each step\n"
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
    OPT_WITHOUT_CHECKER,
    OPT_SKIP_RANDOM,
    OPT_RANDOM,
    OPT_STRICT,
    OPT_SHOW_OUTPUT,
    OPT_REPORTS,
    OPT_SETTINGS,
    OPT_UNTIL,
    OPT_LATE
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
    {"skip-random", no_argument, NULL, OPT_SKIP_RANDOM},
    {"strict", no_argument, NULL, OPT_STRICT},
    {"show-output", no_argument, NULL, OPT_SHOW_OUTPUT},
    /* These are for malloclab. */
    {"reports", no_argument, NULL, OPT_REPORTS},
    {"typed", required_argument, NULL, OPT_SETTINGS},
    {"short", no_argument, NULL, OPT_SHORT},
    {"why", no_argument, NULL, OPT_WHY},
    {"only", required_argument, NULL, OPT_ONLY},
    {"zeroed", no_argument, NULL, OPT_ZEROED},
    {"until", required_argument, NULL, OPT_UNTIL},
    {"try-random", no_argument, NULL, OPT_RANDOM},
    {"late", no_argument, NULL, OPT_LATE},
    /* Scripts shorten older options to these, which would also do for newer ones. */
    {"b", required_argument, NULL, OPT_BREAK},
    {"l", no_argument, NULL, OPT_LENIENT},
    {"s", no_argument, NULL, OPT_SHELL},
    {"sh", no_argument, NULL, OPT_SHELL},
    {"t", required_argument, NULL, OPT_TIMEOUT},
    {0}};

static double parse_seconds(const char *text) {
    char *end = NULL;
    double seconds = strtod(text, &end);
    if (end == text || *end || !(seconds >= 0))
        fatal("--timeout needs a number of seconds, not '%s'", text);
    return seconds;
}

static only_t parse_only(const char *text) {
    static const char *const names[] = {
        [ONLY_VALID] = "valid",  [ONLY_STRICT] = "strict", [ONLY_QUICK] = "quick",
        [ONLY_TIME] = "time",    [ONLY_SCORE] = "score",   [ONLY_STEPS] = "steps",
        [ONLY_FORMAT] = "format"};
    for (only_t only = ONLY_VALID; only <= ONLY_FORMAT; only++)
        if (text_is(text, names[only])) return only;
    fatal("--only takes valid, strict, quick, time, score, steps or format, not '%s'", text);
}

static void take_flag(flags_t *flags, int option, const char *value) {
    switch (option) {
    case 'f': list_add(&flags->traces, value); break;
    case 't': flags->folder = value; break;
    case 'v': flags->verbosity = flags->verbosity ? flags->verbosity : 1; break;
    case 'V': flags->verbosity = 2; break;
    case 'l': flags->libc = true; break;
    case 'g': flags->grader = true; break;
    case 'a': flags->skip_team = true; break;
    case 'h': fputs(usage, stdout); exit(EXIT_SUCCESS);
    case OPT_ALL: flags->all = true; break;
    case OPT_MAX_HEAP:
        flags->max_heap = (size_t)number_option(
            "--max-heap", value, 1, sizeof(size_t) < 8 ? PTRDIFF_MAX : UINT64_C(1) << 40);
        break;
    case OPT_CHECK: flags->check = true; break;
    case OPT_TIMEOUT:
        flags->timeout = parse_seconds(value);
        flags->has_timeout = true;
        break;
    case OPT_NO_FORK: flags->no_fork = true; break;
    case OPT_PLOT: flags->plot = value; break;
    case OPT_JSON: flags->json = true; break;
    case OPT_AUTOLAB: flags->autolab = value ? value : "Autograded Score"; break;
    case OPT_GRADESCOPE: flags->gradescope = flags->grader = true; break;
    case OPT_ALLOCATOR: flags->allocator = allocator_named(value); break;
    case OPT_COMPARE: flags->compare = true; break;
    case OPT_SHELL: flags->shell = true; break;
    case OPT_POOL: flags->pool = (size_t)number_option("--pool", value, 1, POOL_MAX); break;
    case OPT_FORCE: flags->force = true; break;
    case OPT_BREAK:
        flags->break_at = (size_t)number_option("--break", value, 0, TRACE_OPS_MAX);
        flags->has_break = flags->no_fork = true;
        break;
    case OPT_BLOCKS:
        flags->blocks_after = (size_t)number_option("--blocks", value, 0, TRACE_OPS_MAX);
        flags->has_blocks = true;
        break;
    case OPT_SHRINK: flags->shrink = value; break;
    case OPT_LENIENT: flags->lenient = true; break;
    case OPT_STRICT: flags->strict = true; break;
    case OPT_SHOW_OUTPUT: flags->show_output = true; break;
    case OPT_EXPLAIN: flags->explain = true; break;
    case OPT_DETAILS: flags->explain = flags->details = true; break;
    case OPT_PAGE: flags->page = value; break;
    case OPT_WITHOUT_CHECKER: flags->without_checker = true; break;
    case OPT_SKIP_RANDOM: flags->skip_random = true; break;
    case OPT_RANDOM: flags->random = true; break;
    case OPT_SHORT:
        flags->is_short = true;
        error_prefix = "malloclab";
        break;
    case OPT_WHY: flags->why = true; break;
    case OPT_ONLY:
        flags->only = parse_only(value);
        flags->strict = flags->strict || flags->only == ONLY_STRICT;
        break;
    case OPT_ZEROED: flags->allocator = allocator_zeroed(); break;
    case OPT_REPORTS: flags->reports = true; break;
    case OPT_SETTINGS: flags->settings = value; break;
    case OPT_UNTIL: flags->until = parse_seconds(value); break;
    case OPT_LATE: flags->late = true; break;
    default: fatal("-h lists the options");
    }
}

static void refuse_conflicts(const flags_t *flags) {
    bool for_grader = flags->grader || flags->autolab;
    bool about_scores = flags->folder || flags->plot || flags->page || flags->json ||
                        flags->compare || flags->libc || for_grader || flags->shrink ||
                        flags->explain || flags->has_break;
    bool about_traces = about_scores || flags->traces.count || flags->has_blocks;
    if (flags->has_blocks && (about_scores || flags->traces.count != 1))
        fatal("--blocks lists one heap and scores nothing: give it one trace, as in "
              "`--blocks 5 -f FILE`");
    if (flags->pool && !flags->shell) fatal("--pool is for --shell; see also --max-heap");
    if (flags->shell && about_traces)
        fatal("--shell takes only --allocator, --pool, --max-heap, --check, --lenient, --force, "
              "--timeout, --no-fork");
    if (flags->shrink && (flags->no_fork || flags->compare))
        fatal("--shrink tries one allocator in many processes, so it cannot take --no-fork, "
              "--break or --compare");
    if (flags->json + (flags->autolab != NULL) + flags->gradescope > 1)
        fatal("choose one of --json, --autolab and --gradescope");
    if (flags->strict && flags->lenient) fatal("choose one of --strict and --lenient");
    if (flags->compare && (flags->allocator || for_grader))
        fatal("--compare runs every allocator, so it cannot take --allocator, -g or --autolab");
    if (flags->plot && path_has_extension(flags->plot, ".rep") && !flags->force)
        fatal("--plot names the page to write, and %s looks like a trace (--force if it is meant)",
              flags->plot);
}

flags_t flags_parse(int argc, char **argv) {
    flags_t flags = {0};
    for (int option = 0; (option = getopt_long(argc, argv, "hvVgalf:t:", long_options, NULL)) >= 0;)
        take_flag(&flags, option, optarg);
    if (optind < argc) fatal("unexpected '%s': name a trace with -f FILE", argv[optind]);
    refuse_conflicts(&flags);
    if (!flags.no_fork && !flags.shrink && debugger_is_attached()) {
        note("a debugger is attached, so the allocator runs in this process, as with --no-fork");
        flags.no_fork = true;
    }
    return flags;
}
