#include "course/handin/trial.h"

static scorecard_t score_traces(const trial_t *trial, const char *driver, const char *options) {
    const char *traces = trial->settings->traces;
    char *printed = NULL;
    if (*traces) options = must_format("%s -t %s", options, text_quoted(traces));
    scorecard_t card = trial_score(driver, options, &printed);
    if (!card.is_complete) trial_refuse(trial, printed, "the driver gave no result");
    return card;
}

/* Fatal, with `refusal` as the reason, if the file has failed any trace. */
static void insist_on_valid(const trial_t *trial, const scorecard_t *card, const char *refusal) {
    if (*card->refusal) trial_refuse(trial, must_format("%s", card->refusal), refusal);
    for (const trace_score_t *trace = card->traces; trace < card->traces + card->count; trace++)
        if (trace->verdict != VERDICT_VALID && !trace->is_missing)
            trial_refuse(trial,
                         must_format("%sOn %s, line %zu: %s", trace->blame, trace->name,
                                     trace->line, trace->cause),
                         trace->verdict == VERDICT_BAD_TRACE ? "a trace cannot be run" : refusal);
}

/* Where both word sizes are tried, 64 comes first. The other is named only if the file passes
 * there. */
static const char *word_size_advice(const trial_t *trial, bool at_32) {
    if (trial_stands_in(trial))
        return must_format(" at 64 bits. No sign was seen that it would pass at the course's 32; "
                           "to try that, %s",
                           bits32_for_driver(trial->settings, trial->facts).way);
    if (facts_is(trial->facts, FACT_WORD_SIZE, "64") || !trial_tries_64_bits(trial)) return "";
    if (!trial->runner)
        return " at 64 bits (if your course uses 32, say so with --fact word_size=32, or "
               "FACT_word_size=32)";
    if (at_32) return " (--m64, or M32=0, says that your course uses 64)";
    char *messages = NULL,
         *driver = trial_driver(trial, (build_t){.at_32 = true, .is_plain = true}, &messages);
    return driver && !score_traces(trial, driver, "--only valid --timeout 1").errors
               ? " (it passes at 32 bits; --m32, or M32=1, says that your course uses those)"
               : "";
}

static void print_passed(const trial_t *trial, const scorecard_t *card, bool at_32) {
    bool is_partial = card->valid < card->count;
    printf("ok: it passes the traces%s%s", is_partial ? " that are here" : "",
           at_32                    ? " at 32 bits"
           : trial_stands_in(trial) ? " at 64 bits"
                                    : "");
    if (at_32 && *trial->runner) {
        printf(", under %s\n", trial->runner);
        return;
    }
    printf(", with %s of %g/%g",
           is_partial         ? "a partial score"
           : *card->mark_rule ? "a mark"
                              : "an index",
           card->mark, card->mark_max);
    for (size_t i = 0; i < card->assumed.count && facts_has(trial->facts, FACT_FOLDER); i++)
        printf("%s%s", i ? ", " : "; assumed: ", card->assumed.items[i]);
    putchar('\n');
}

static void print_missing(const scorecard_t *card) {
    list_t names = scorecard_left_out(card);
    if (names.count)
        printf("skipped: %zu of the %zu graded traces, which %s missing: %s\n", names.count,
               card->count, names.count > 1 ? "are" : "is", list_quoted(&names));
}

/* `is_last` if no run at another word size follows. */
static const char *run_at(const trial_t *trial, bool at_32, bool is_last) {
    const char *size = at_32 ? " at 32 bits" : "";
    char *messages = NULL, *driver = trial_driver(trial, (build_t){.at_32 = at_32}, &messages);
    if (!driver && strstr(messages, MM_SOURCE_NOT_JUDGED)) {
        paragraph_write(stdout, 0, "skipped: the traces. %s does not compile%s.", trial->mm->path,
                        mm_source_excuse(trial->mm, messages));
        return NULL;
    }
    if (!driver)
        trial_refuse(trial, messages,
                     "it does not link with a driver, and a course takes this one file alone");
    progress_say("running the traces%s", size);
    scorecard_t card = score_traces(trial, driver, "--only score");
    if (*card.not_judged) {
        paragraph_write(stdout, 0, "skipped: the traces. %s", trial_as_own(trial, card.not_judged));
        return NULL;
    }
    if ((is_last || card.errors) && card.is_strict && !*trial->settings->handout)
        puts(SCORECARD_NO_HANDOUT);
    insist_on_valid(trial, &card,
                    must_format("the driver does not accept it%s%s", size,
                                card.errors ? word_size_advice(trial, at_32) : ""));
    print_passed(trial, &card, at_32);
    if (card.lucky)
        note("warning: it passes%s only by luck, as the course checks less than we do; `malloclab "
             "why%s` "
             "shows the fault",
             size, at_32 && trial_tries_64_bits(trial) ? " --m32" : "");
    if (card.is_disturbed) note("warning: %s", SCORECARD_DISTURBED);
    if (is_last) print_missing(&card);
    return driver;
}

/* The emulator is the course's own, but what most often fails in it shows on a real heap too. */
static void try_giant_blocks(const trial_t *trial, const char *driver) {
    char *trace = must_format("%s.rep", trial->file);
    outfile_text(trace,
                 "a 0 5000000000\na 1 24\nf 0\na 2 9000000000\na 3 4000000000\nf 1\nf 2\nf 3\n");
    if (trial_score(driver, must_format("--only valid --max-heap 64G -f %s", text_quoted(trace)),
                    NULL)
            .valid)
        puts("ok: it serves blocks over 4 GiB");
    else
        note("warning: it failed here on blocks over 4 GiB, which the course's emulated run asks "
             "for");
    puts("skipped: the emulated run itself, which only the course's tools can do");
}

const char *runs_on_our_memlib(const trial_t *trial) {
    const facts_t *facts = trial->facts;
    const char *driver =
        trial_tries_64_bits(trial) || !trial->runner ? run_at(trial, false, !trial->runner) : NULL;
    if (driver && facts_is(facts, FACT_EMULATED, "yes")) try_giant_blocks(trial, driver);
    if (trial->runner) driver = run_at(trial, true, true);
    if (!facts_has(facts, FACT_FOLDER) && facts->origins[FACT_FORMULA] == ORIGIN_ASSUMED)
        puts("No course's folder was read, so its formula, flags and limits were assumed.");
    else if (facts_has(facts, FACT_FOLDER) && !facts_has(facts, FACT_TRACE_FOLDER) &&
             !*trial->settings->traces)
        puts("skipped: the course's traces, which its folder lacks; the bundled ones stand in");
    if (facts_may_need_16(facts))
        puts("skipped: alignment to 16 bytes, which many 64-bit courses ask for. This folder does "
             "not say; if your write-up does, set the alignment to 16");
    if (driver && facts_is(facts, FACT_WORD_SIZE, "32") && !trial->runner)
        printf("skipped: it was not run at 32 bits, where the course runs it; for that, %s\n",
               bits32_for_driver(trial->settings, facts).way);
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
    scorecard_t card = score_traces(trial, driver, "-a --only valid");
    if (card.errors && trial_memlib_fails_here(trial)) {
        puts("skipped: the run on the course's own memlib.c, which does not work on this machine");
        return;
    }
    if (*card.not_judged) {
        puts("skipped: the run on the course's own memlib.c. It fails there at 64 bits, which says "
             "nothing about 32");
        return;
    }
    insist_on_valid(trial, &card,
                    must_format("%s passes on our memlib, but fails on the course's own, %s",
                                trial->mm->path, memlib));
    puts("ok: it passes the same traces on the course's own memlib.c and headers");
}
