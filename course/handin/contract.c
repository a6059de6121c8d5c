#include "course/handin/trial.h"

enum { ORDINARY_OPS = 300 };

/* The ops stand between a block that must keep its bytes, and some ordinary ones. */
static const struct {
    const char *call, *promise, *ops, *options;
    fact_t needs;
} promises[] = {{"mm_realloc(NULL, n)", "must act as mm_malloc(n)", "r 99 100\n", "", FACT_REALLOC},
                {"mm_realloc(p, 0)", "must act as mm_free(p)",
                 "a 99 400000\nr 99 0\na 99 400000\nr 99 0\na 99 400000\nr 99 0\n", "",
                 FACT_REALLOC},
                {"mm_free(NULL)", "should do nothing", "f -1\n", "", FACT_FREE},
                {"mm_malloc(0)", "should return NULL or a pointer that can be freed",
                 "a 99 0\na 98 100\nf 99\n", "", FACT_MALLOC},
                {"mm_calloc", "must return a block of zeros", "a 99 800\nf 99\na 99 800\n",
                 "--zeroed", FACT_CALLOC},
                {"a full heap", "should make mm_malloc return NULL", "a 99 8388500\n",
                 "--max-heap 8M", FACT_MALLOC}};

static scorecard_t run_ops(const trial_t *trial, const char *driver, const char *ops,
                           const char *options, char **printed) {
    enum { BLOCKS = 12 };
    char *path = must_format("%s.contract.rep", trial->file),
         *text = must_format("a 97 100\n%s", ops);
    bool is_live[BLOCKS] = {false};
    for (int i = 0; i < ORDINARY_OPS && !strstr(options, "--max-heap"); i++) {
        int id = i * i % 31 % BLOCKS;
        is_live[id] = !is_live[id];
        text_add(&text, is_live[id] ? "a %d %d\n" : "f %d\n", id, 1 + i * 37 % 500);
    }
    outfile_text(path, text);
    return trial_score(driver, must_format("-a --only valid %s -f %s", options, text_quoted(path)),
                       printed);
}

/* What went wrong, or NULL. */
static const char *problem_in(const scorecard_t *card) {
    if (!card->count) return "the driver gave no result";
    const char *cause = card->traces->cause;
    return card->valid ? NULL : must_format("%.*s", (int)strcspn(cause, "\n"), cause);
}

static const char *try_promise(const trial_t *trial, const char *driver, size_t index) {
    const char *ops = promises[index].ops, *options = promises[index].options;
    scorecard_t card = run_ops(trial, driver, ops, options, NULL);
    if (strstr(options, "--max-heap") && scorecard_first(&card, VERDICT_OUT_OF_HEAP)) return NULL;
    /* If the call has returned NULL, to free that is another promise, which has its own try. */
    if (card.count && card.traces->pointer_is_null && strstr(ops, "f 99\n"))
        card = run_ops(trial, driver, text_replaced(ops, "f 99\n", ""), options, NULL);
    if (!card.valid || !strstr(ops, "r 99 0\n")) return problem_in(&card);
    scorecard_t freeing =
        run_ops(trial, driver, text_replaced(ops, "r 99 0\n", "f 99\n"), "", NULL);
    return freeing.valid && card.traces->heap_bytes > 2 * freeing.traces->heap_bytes
               ? "it does not free the block"
               : NULL;
}

static void try_promises(const trial_t *trial, const char *driver) {
    char *kept = NULL;
    for (size_t i = 0; i < sizeof promises / sizeof *promises; i++) {
        const entity_t *function = trial->mm->functions[promises[i].needs];
        if (!facts_has(trial->facts, promises[i].needs) ||
            (promises[i].needs == FACT_REALLOC && !function))
            continue;
        const char *problem = try_promise(trial, driver, i);
        if (problem)
            note("warning: %s:%ld: %s %s. Here: %s", trial->mm->path,
                 function ? function->at->line : 1, promises[i].call, promises[i].promise, problem);
        else
            text_add(&kept, "%s%s", kept ? ", " : "", promises[i].call);
    }
    if (kept) printf("ok: it handles %s\n", kept);
}

static void warn_of_checkers(const trial_t *trial) {
    static const char lead[] = "a loop ran in ";
    char *output = NULL, *marked = NULL, *path = path_join(cache_scratch(), "marked.c");
    if (command_run(&output, "%s -w -E %s", trial_command(trial), text_quoted(trial->file))) {
        unit_t unit = unit_parse(output);
        marked = checkers_marked(&unit, output);
    }
    if (!marked) return;
    outfile_text(path, must_format("%s\nint trial_saw(const char *name, int line) {\n"
                                   "    __builtin_printf(\"\\n%s%%d %%s\\n\", line, name);\n"
                                   "    return 0;\n}\n",
                                   marked, lead));
    build_t build = {.file = path, .at_32 = trial->runner, .is_plain = true};
    const char *driver = trial_driver(trial, build, &output);
    if (!driver) {
        puts("skipped: looking for a heap checker under another name, as that copy did not build");
        return;
    }
    list_t seen = {0};
    run_ops(trial, driver, "", "--show-output", &output);
    for (char *line = NULL, *name = NULL; (line = text_next_line(&output)) && output;) {
        if (!text_starts(line, lead) || list_has(&seen, line)) continue;
        list_add(&seen, line);
        long number = trial_own_line(trial, strtol(line + strlen(lead), &name, 10));
        note(
            "warning: %s:%ld:%s looks like a heap checker that was left running: it loops, changes "
            "nothing, and gives no result that the allocator uses. That costs throughput",
            trial->mm->path, number, name);
    }
}

/* The report is about the finished file, and gets the lines of the user's own. */
static void try_random_traces(const trial_t *trial, const char *driver) {
    scorecard_t card = run_ops(trial, driver, "", "--try-random", NULL);
    char *report = text_replaced(card.random_warning, "mm.c:", must_format("%s:", trial->file));
    if (*report) {
        text_next_line(&report);
        note("warning: %s fails a random trace of ours. That does not change its mark",
             trial->mm->path);
        for (char *line = NULL; (line = text_next_line(&report));)
            fprintf(stderr, "%s\n", trial_as_own(trial, line));
    } else if (card.random_traces) {
        printf("ok: it passes %zu random traces, with odd sizes and blocks that shrink and grow\n",
               card.random_traces);
    } else {
        puts("skipped: our random traces, as our stricter checks fail ordinary calls already");
    }
}

void contract_try(const trial_t *trial, const char *driver) {
    scorecard_t ordinary = run_ops(trial, driver, "", "", NULL);
    if (problem_in(&ordinary)) {
        note("warning: on %d ordinary calls of mm_malloc and mm_free: %s", ORDINARY_OPS,
             problem_in(&ordinary));
        puts("skipped: calls such as mm_realloc(NULL, n), as ordinary calls already fail");
        return;
    }
    if (*ordinary.printed)
        note("warning: %s prints while it runs, which costs throughput", trial->mm->path);
    try_promises(trial, driver);
    try_random_traces(trial, driver);
    warn_of_checkers(trial);
}
