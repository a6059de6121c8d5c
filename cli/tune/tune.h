/* tune.h - tries other values for the constants in the user's file, in copies of it. */
#ifndef TUNE_TUNE_H
#define TUNE_TUNE_H

#include "cli/project/project.h"

/* ---- choices.c: which constant and which value to try next. */

typedef enum { VALUE_FAILS, VALUE_SAME, VALUE_LOSES, VALUE_GAINS, VALUE_RESULTS } value_result_t;

typedef struct {
    constant_t constant;
    double weight;                 /* how likely it is to matter */
    size_t next;                   /* the number of its next value */
    size_t results[VALUE_RESULTS]; /* how many values had each */
} choice_t;

typedef struct {
    choice_t *items;
    size_t count;
} choices_t;

/* The constants that are compiled and used in a text, which is that of a build or a change of it.
 */
choices_t choices_find(const build_t *build, const char *text);

size_t choices_tries(const choice_t *choice);

/* Whether a larger and a smaller value have both failed, or changed nothing. */
bool choices_is_ruled_out(const choice_t *choice);

/* The most promising constant, and a new value for it; or NULL. The caller counts the result. */
choice_t *choices_next(choices_t *choices, int64_t *value);

/* ---- copies.c: builds and runs a copy of the file. */

typedef struct {
    const project_t *project;
    build_t build;      /* of the file as it is, carried out */
    const char *driver; /* that came of it */
    list_t options;     /* for each run */
    list_t traces;      /* the driver's options that choose them; none for the course's */
} subject_t;

/* A driver for another text of the file, or NULL if that does not compile. */
char *copies_build(const subject_t *subject, const char *text);

/* Runs a driver with `--json --only PART` on some traces, for at most so many seconds unless 0. */
outcome_t copies_run(const subject_t *subject, const char *driver, const char *part,
                     const list_t *traces, double seconds);

bool copies_have_passed(const scorecard_t *card);

/* The options that choose the traces of `malloclab trace set` for so many seeds. */
list_t copies_other_traces(size_t sets);

/* ---- search.c: finds the values that raise the mark. */

enum { TUNED_MAX = 5 };

/* A value that was kept. It was measured with those before it in place. */
typedef struct {
    constant_t constant;
    int64_t value;
    double points, speed_points; /* the second are among the first */
    bool is_speed_unsure;        /* it is short of full marks, and no change in it was seen */
    bool has_elsewhere;
    double elsewhere[2]; /* the utilization on other traces before and after, in percent */
} tuned_t;

typedef struct {
    tuned_t kept[TUNED_MAX];
    size_t count;
    size_t values;     /* that were tried */
    choices_t choices; /* as the first round left them */
    bool is_cut_short; /* there were values left to try */
} tuning_t;

/* A short search has one round and a few seconds, as part of `why`. */
tuning_t search_run(const subject_t *subject, bool is_short);

/* ---- tune.c: the command, and the part of `why`. */

int tune_run(const subject_t *subject, bool as_json);
void tune_briefly(const subject_t *subject);

#endif
