#include "course/handin/trial.h"

static char *with_traces(const trial_t *trial, const char *options) {
    const char *traces = trial->settings->traces;
    return must_format("%s%s%s", options, *traces ? " -t " : "",
                       *traces ? text_quoted(traces) : "");
}

/* The first failure in a driver's results, or NULL. */
static char *failure_in(outcome_t outcome) {
    const char *refusal = json_field(outcome.output, "error");
    if (refusal) return must_format("%s\n", json_text(refusal));
    for (const char *trace = json_first(json_field(outcome.output, "traces")); trace;
         trace = json_next(trace)) {
        const char *error = json_field(trace, "error");
        if (error)
            return must_format("%sOn %s, line %.0f: %s\n",
                               json_text(json_field(json_field(error, "blame"), "report")),
                               json_text(json_field(trace, "name")),
                               json_number(json_field(error, "line")),
                               json_text(json_field(error, "message")));
    }
    return outcome.status ? outcome.errors : NULL;
}

static const char *run_at(const trial_t *trial, bool at_32) {
    const char *size = at_32 ? " at 32 bits" : "";
    char *messages = NULL, *driver = trial_driver(trial, (build_t){.at_32 = at_32}, &messages);
    if (!driver)
        trial_refuse(trial, messages,
                     "it does not link with a driver, and a course takes this one file alone");
    progress_say("running the traces%s", size);
    outcome_t outcome = trial_json(driver, with_traces(trial, "--only score"));
    char *failure = failure_in(outcome), *assumed = NULL;
    if (failure)
        trial_refuse(
            trial, failure,
            must_format("the driver does not accept it%s%s", size,
                        facts_has(trial->facts, FACT_FOLDER) || !trial_tries_64_bits(trial) ? ""
                        : at_32 ? " (--m64, or M32=0, says that your course uses 64)"
                                : " (--m32, or M32=1, says that your course uses 32 bits)"));
    if (strstr(outcome.output, "\"by_luck\": true"))
        note("warning: it passes%s only because the course checks less than we do; `malloclab why` "
             "shows the fault",
             size);
    for (const char *name = json_first(json_field(outcome.output, "assumed"));
         name && facts_has(trial->facts, FACT_FOLDER); name = json_next(name))
        text_add(&assumed, "%s%s", assumed ? ", " : "; assumed: ", json_text(name));
    if (at_32 && *trial->runner)
        printf("ok: it passes the traces at 32 bits, under %s\n", trial->runner);
    else
        printf("ok: it passes the traces%s, with an index of %.0f/%g%s\n", size,
               json_number(json_field(outcome.output, "index")),
               json_number(json_field(outcome.output, "scale")), assumed ? assumed : "");
    return driver;
}

/* The emulator is the course's own, but what most often fails in it shows on a real heap too. */
static void try_giant_blocks(const trial_t *trial, const char *driver) {
    char *trace = must_format("%s.rep", trial->file);
    outfile_text(trace,
                 "a 0 5000000000\na 1 24\nf 0\na 2 9000000000\na 3 4000000000\nf 1\nf 2\nf 3\n");
    if (command_run(NULL, "%s --only valid --max-heap 64G -f %s", driver, text_quoted(trace)))
        puts("ok: it serves blocks over 4 GiB");
    else
        note("warning: it failed here on blocks over 4 GiB, which the course's emulated run asks "
             "for");
    puts("skipped: the emulated run itself, which only the course's tools can do");
}

const char *runs_on_our_memlib(const trial_t *trial) {
    const facts_t *facts = trial->facts;
    const char *driver = trial_tries_64_bits(trial) || !trial->runner ? run_at(trial, false) : NULL;
    if (driver && facts_is(facts, FACT_EMULATED, "yes")) try_giant_blocks(trial, driver);
    if (trial->runner) driver = run_at(trial, true);
    if (!facts_has(facts, FACT_FOLDER))
        puts("No course's folder was read, so its formula, flags and limits were assumed.");
    else if (!facts_has(facts, FACT_TRACE_FOLDER) && !*trial->settings->traces)
        puts("skipped: the course's traces, which its folder lacks; the bundled ones stand in");
    if (facts_may_need_16(facts))
        puts("skipped: alignment to 16 bytes, which many 64-bit courses ask for. This folder does "
             "not say; if your write-up does, set the alignment to 16");
    if (facts_is(facts, FACT_WORD_SIZE, "32") && !trial->runner)
        puts("skipped: it was not run at 32 bits, where the course runs it; that needs "
             "gcc-multilib, and perhaps qemu-user");
    return driver;
}

void runs_on_course_memlib(const trial_t *trial) {
    const char *memlib = trial->facts->values[FACT_MEMLIB];
    build_t build = {.at_32 = trial->runner, .is_plain = true, .on_course_memlib = true};
    if (!facts_has(trial->facts, FACT_FOLDER)) return;
    char *messages = NULL, *driver = *memlib ? trial_driver(trial, build, &messages) : NULL;
    if (!driver) {
        printf("skipped: the run on the course's own memlib.c: %s\n",
               *memlib ? "it does not build without the course's driver" : "its folder has none");
        return;
    }
    progress_say("running the traces on the course's memlib.c");
    char *failure = failure_in(trial_json(driver, with_traces(trial, "-a --only valid")));
    if (failure)
        trial_refuse(trial, failure,
                     must_format("%s passes on our memlib, but fails on the course's own, %s",
                                 trial->mm->path, memlib));
    puts("ok: it passes the same traces on the course's own memlib.c and headers");
}
