#include "cli/tune/tune.h"

#include <math.h>

static const double ELSEWHERE_MIN = 0.1; /* percent of utilization */

/* ---- Text ------------------------------------------------------------------------------------ */

static void add_elsewhere(message_t *text, const tuned_t *tuned) {
    double before = tuned->elsewhere[0], after = tuned->elsewhere[1];
    bool is_for_speed = 2 * tuned->speed_points > tuned->points;
    if (!tuned->has_elsewhere) {
        message_add(text,
                    "It was not tried on traces with other sizes, as the file fails one of those.");
    } else if (is_for_speed || after >= before + ELSEWHERE_MIN) {
        message_add(text, "On traces with other sizes, utilization goes from %.1f%% to %.1f%%.",
                    before, after);
    } else {
        message_add(text, "The gain holds only on these traces. On ones with other sizes, ");
        if (after > before - ELSEWHERE_MIN)
            message_add(text, "utilization stays at about %.1f%%.", before);
        else
            message_add(text, "utilization falls from %.1f%% to %.1f%%.", before, after);
    }
}

static void print_tuned(const char *file, const tuned_t *tuned) {
    printf("  %s at %s:%ld, from %" PRId64 " to %" PRId64 ": %.1f points, measured.\n",
           tuned->constant.name, file, tuned->constant.at->line, tuned->constant.value,
           tuned->value, tuned->points);
    message_t text = {""};
    if (fabs(tuned->speed_points) >= 0.05)
        message_add(&text, "That includes %+.1f for speed, which varies from run to run. ",
                    tuned->speed_points);
    if (tuned->is_speed_unsure) message_add(&text, "Any change in speed was too small to tell. ");
    add_elsewhere(&text, tuned);
    paragraph_write(stdout, 5, "%s", text.text);
}

static list_t names_tried(const tuning_t *tuning) {
    list_t names = {0};
    for (size_t i = 0; i < tuning->choices.count; i++)
        if (choices_tries(&tuning->choices.items[i]))
            list_add(&names, tuning->choices.items[i].constant.name);
    return names;
}

static size_t count_failures(const tuning_t *tuning) {
    size_t count = 0;
    for (size_t i = 0; i < tuning->choices.count; i++)
        count += tuning->choices.items[i].results[VALUE_FAILS];
    return count;
}

/* Returns false if there was nothing to try. */
static bool print_kept(const subject_t *subject, const tuning_t *tuning, const char *heading) {
    const char *file = subject->build.name;
    list_t names = names_tried(tuning);
    if (!tuning->values) {
        paragraph_write(
            stdout, 0,
            tuning->is_cut_short
                ? "No constant was tried: %s fails when its traces run in one process."
                : "No constant was tried: %s names no number, with #define, enum or const, that "
                  "could change.",
            file);
        return false;
    }
    if (tuning->count) paragraph_write(stdout, 0, "%s", heading);
    for (size_t i = 0; i < tuning->count; i++)
        print_tuned(file, &tuning->kept[i]);
    paragraph_write(stdout, 0, "%zu value%s of %s %s tried, in copies of %s%s.", tuning->values,
                    text_plural(tuning->values), list_joined(&names, ", "),
                    tuning->values == 1 ? "was" : "were", file,
                    tuning->count ? "" : ", and none was found to raise the mark");
    size_t failures = count_failures(tuning);
    if (failures) printf("With %zu of them, the copy did not build or failed a trace.\n", failures);
    return true;
}

static void print_choices(const choices_t *choices) {
    printf("\nHow many values of each constant had each result, with no other change:\n"
           "%-24s %5s %10s %9s %8s %10s %6s\n",
           "constant", "line", "value", "may gain", "no gain", "no change", "fails");
    for (const choice_t *each = choices->items; each < choices->items + choices->count; each++)
        printf("%-24s %5ld %10" PRId64 " %9zu %8zu %10zu %6zu\n", each->constant.name,
               each->constant.at->line, each->constant.value, each->results[VALUE_GAINS],
               each->results[VALUE_LOSES], each->results[VALUE_SAME], each->results[VALUE_FAILS]);
    puts("\"May gain\" raised the mark in a first run. \"No change\" left every heap's size as it "
         "was.");
}

/* ---- JSON ------------------------------------------------------------------------------------ */

static void print_tuning_json(const subject_t *subject, const tuning_t *tuning) {
    list_t names = names_tried(tuning);
    printf("{\"values_tried\": %zu", tuning->values);
    json_write_list("constants_tried", &names, stdout);
    json_write_flag("cut_short", tuning->is_cut_short, stdout);
    json_write_text("source", subject->build.name, stdout);
    fputs(", \"changes\": [", stdout);
    for (const tuned_t *each = tuning->kept; each < tuning->kept + tuning->count; each++) {
        printf("%s\n  {\"line\": %ld, \"from\": %" PRId64 ", \"to\": %" PRId64,
               each > tuning->kept ? "," : "", each->constant.at->line, each->constant.value,
               each->value);
        json_write_text("name", each->constant.name, stdout);
        json_write_number("gain", each->points, true, stdout);
        json_write_number("thru_gain", each->speed_points, true, stdout);
        json_write_number("util_gain_elsewhere", (each->elsewhere[1] - each->elsewhere[0]) / 100,
                          each->has_elsewhere, stdout);
        putchar('}');
    }
    puts("]}");
}

/* ---- The commands ---------------------------------------------------------------------------- */

/* Returns the exit status. */
static int check_file(const subject_t *subject) {
    progress_say("checking %s", subject->build.name);
    outcome_t outcome = copies_run(subject, subject->driver, "valid", &subject->traces, 0);
    scorecard_t card = scorecard_read(outcome.output);
    if (card.errors || card.lucky) {
        note("%s %s, so no constant was tried. `malloclab why` reports the fault",
             subject->build.name, card.errors ? "fails a trace" : "passes a trace only by luck");
        return EXIT_ALLOCATOR;
    }
    if (outcome.status) fputs(outcome.errors, stderr);
    if (*card.not_judged) note("%s", card.not_judged);
    return outcome.status ? EXIT_USAGE : EXIT_SUCCESS;
}

int tune_run(const subject_t *subject, bool as_json) {
    progress_log();
    int status = check_file(subject);
    if (status) return status;
    tuning_t tuning = search_run(subject, false);
    if (as_json) {
        print_tuning_json(subject, &tuning);
    } else if (print_kept(subject, &tuning,
                          tuning.count > 1
                              ? "These values raise the mark, each on top of those before it:"
                              : "This value raises the mark:")) {
        if (tuning.is_cut_short)
            puts("There was no time for all values; the likeliest came first.");
        print_choices(&tuning.choices);
    }
    return EXIT_SUCCESS;
}

void tune_briefly(const subject_t *subject) {
    tuning_t tuning = search_run(subject, true);
    if (print_kept(subject, &tuning,
                   "With no other change to the file, this value raises the mark:"))
        puts("`malloclab tune` tries more values.");
}
