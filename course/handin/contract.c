#include "course/handin/contract.h"

#include <stdlib.h>
#include <string.h>

#include "course/csource/command.h"
#include "course/handin/checkers.h"
#include "course/handin/program.h"
#include "lib/base/text.h"
#include "lib/base/textfile.h"

enum {
    FILLABLE_MAX = 1 << 30
}; /* a larger heap cannot be filled with blocks that every file can serve */

static const struct {
    const char *argument, *call, *promise;
    fact_t needs;
} promises[] = {
    {"realloc-null", "mm_realloc(NULL, n)", "must act as mm_malloc(n)", FACT_REALLOC},
    {"realloc-zero", "mm_realloc(p, 0)", "must act as mm_free(p)", FACT_REALLOC},
    {"free-null", "mm_free(NULL)", "should do nothing", FACT_FREE},
    {"malloc-zero", "mm_malloc(0)", "should return NULL or a pointer that can be freed",
     FACT_MALLOC},
    {"calloc", "mm_calloc", "must return a block of zeros", FACT_CALLOC},
    {"full", "a full heap", "should make mm_malloc and mm_realloc return NULL", FACT_MALLOC}};

static void try_promises(const trial_t *trial, const char *program) {
    char *kept = NULL, *output = NULL;
    for (size_t i = 0; i < sizeof promises / sizeof *promises; i++) {
        fact_t needs = promises[i].needs;
        if (!facts_has(trial->facts, needs) ||
            (needs == FACT_REALLOC && !trial->mm->functions[needs]))
            continue;
        if (text_is(promises[i].argument, "full") && trial_heap_limit(trial) > FILLABLE_MAX) {
            puts("skipped: a full heap, as this course's is too large to fill");
            continue;
        }
        const char *problem = program_run(program, promises[i].argument, &output);
        const entity_t *function = trial->mm->functions[needs];
        if (problem)
            note("warning: %s:%ld: %s %s, but %s", trial->mm->path,
                 function ? function->at->line : 1, promises[i].call, promises[i].promise, problem);
        else
            text_add(&kept, "%s%s", kept ? ", " : "", promises[i].call);
    }
    if (kept) printf("ok: it handles %s\n", kept);
}

/* This runs the user's own file, marked, so that each line number is one that the user can find. */
static void warn_of_checkers(const trial_t *trial) {
    const mm_source_t *mm = trial->mm;
    char *output = NULL, *marked = NULL, *path = path_join(mm->work, "marked.i");
    const char *why = NULL, *program = NULL;
    if (command_run(&output, "%s -w -E %s", trial_command(trial), text_quoted(trial->file))) {
        unit_t unit = unit_parse(output);
        marked = checkers_marked(&unit, output);
    }
    if (!marked) return;
    textfile_write(path, marked);
    program = program_build(trial, must_format("%s %s", trial_command(trial), text_quoted(path)),
                            false, &why);
    if (!program) {
        printf("skipped: looking for a heap checker under another name: %s\n", why);
        return;
    }
    program_run(program, "ordinary", &output);
    for (char *line = NULL, *name = NULL; (line = text_next_line(&output));) {
        if (!text_starts(line, "trial: saw ")) continue;
        long number = trial_own_line(trial, strtol(line + strlen("trial: saw "), &name, 10));
        note(
            "warning: %s:%ld:%s looks like a heap checker that was left running: it loops, changes "
            "nothing, and gives no result that the allocator uses. That costs throughput",
            mm->path, number, name);
    }
}

static bool prints_something(char *output) {
    for (const char *line = NULL; (line = text_next_line(&output));)
        if (*line && !text_starts(line, "trial: ")) return true;
    return false;
}

void contract_try(const trial_t *trial) {
    const char *why = NULL,
               *compile = must_format("%s %s", trial_command(trial), text_quoted(trial->file));
    /* Our memlib comes first: a course's may end the program when its heap is full. */
    char *program = program_build(trial, compile, false, &why), *output = NULL;
    if (!program && facts_has(trial->facts, FACT_MEMLIB))
        program = program_build(trial, compile, true, &why);
    if (!program) {
        printf("skipped: calls such as mm_realloc(NULL, n), as no program could be built to try "
               "them: %s\n",
               why);
        return;
    }
    const char *problem = program_run(program, "ordinary", &output);
    if (problem) {
        note("warning: on 300 ordinary calls of mm_malloc and mm_free, %s", problem);
        puts("skipped: calls such as mm_realloc(NULL, n), as ordinary calls already fail");
        return;
    }
    if (prints_something(output))
        note("warning: %s prints while it runs, which costs throughput", trial->mm->path);
    try_promises(trial, program);
    warn_of_checkers(trial);
}
