#include "course/handin/program.h"

#include <inttypes.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>

#include "course/csource/command.h"
#include "course/facts/toolchain.h"
#include "lib/base/text.h"
#include "lib/base/textfile.h"

/* A call of one of the course's functions, or "0" if the file need not have it. */
static char *call(const trial_t *trial, fact_t role, const char *arguments) {
    bool is_missing =
        !facts_has(trial->facts, role) || (role == FACT_REALLOC && !trial->mm->functions[role]);
    return is_missing ? must_format("0")
                      : must_format("%s(%s)", facts_signature(trial->facts, role).name, arguments);
}

static char *memlib_calls(const trial_t *trial, bool on_course_memlib) {
    const facts_t *facts = trial->facts;
    if (!on_course_memlib)
        return must_format(
            "void our_init(void), our_reset(void), mem_set_limit(size_t), mem_imitate(size_t, "
            "int, int);\n"
            "void trial_start_memlib(void) { mem_set_limit(trial_heap_limit);\n"
            "    mem_imitate(sizeof(size_t) < 8 ? 0 : %" PRIu64 "ULL, %d, 0); our_init(); }\n"
            "void trial_empty_heap(void) { our_reset(); }\n",
            facts_number(facts, FACT_HEAP_ADDRESS), facts_is(facts, FACT_SBRK_FAILURE, "NULL"));
    char *init = signature_call_with_zeros(facts->values[FACT_MEM_INIT]);
    return must_format(
        "void trial_start_memlib(void) { %s; }\nvoid trial_empty_heap(void) { %s; }\n", init,
        facts_has(facts, FACT_MEM_RESET) ? signature_call_with_zeros(facts->values[FACT_MEM_RESET])
                                         : init);
}

/* What program/calls.h declares. */
static char *calls_code(const trial_t *trial, bool on_course_memlib) {
    const facts_t *facts = trial->facts;
    const char *result = facts_signature(facts, FACT_INIT).result;
    bool has_bounds = facts_has(facts, FACT_HEAP_LO) && facts_has(facts, FACT_HEAP_HI);
    char *code = must_format(
        "#include <stdbool.h>\n#include <stdint.h>\n#include <stdio.h>\n#include "
        "\"mm.h\"\n#include \"memlib.h\"\n"
        "const unsigned long long trial_alignment = %s, trial_heap_limit = %" PRIu64 "ULL;\n%s",
        facts->values[FACT_ALIGNMENT], trial_heap_limit(trial),
        memlib_calls(trial, on_course_memlib));
    text_add(&code, "int trial_init(void) { return %s%s; }\n", call(trial, FACT_INIT, ""),
             text_is(result, "void")   ? ", 1"
             : text_is(result, "bool") ? ""
                                       : " >= 0");
    text_add(&code, "void *trial_malloc(size_t n) { return %s; }\n", call(trial, FACT_MALLOC, "n"));
    text_add(&code, "void trial_free(void *p) { %s; }\n", call(trial, FACT_FREE, "p"));
    text_add(&code, "void *trial_realloc(void *p, size_t n) { return %s; }\n",
             call(trial, FACT_REALLOC, "p, n"));
    text_add(&code, "void *trial_calloc(size_t m, size_t n) { return %s; }\n",
             call(trial, FACT_CALLOC, "m, n"));
    text_add(&code,
             "int trial_is_in_heap(const void *p, size_t n) { return %d ||\n"
             "    ((char *)p >= (char *)%s && (char *)p + n - 1 <= (char *)%s); }\n",
             !has_bounds, call(trial, FACT_HEAP_LO, ""), call(trial, FACT_HEAP_HI, ""));
    return code;
}

/* Our memlib.c, with each function under the course's name and with its type. */
static char *our_memlib(const facts_t *facts) {
    char *flags = must_format("-I. -D_GNU_SOURCE -Dmem_init=our_init -Dmem_reset_brk=our_reset");
    list_t increments = facts_signature(facts, FACT_SBRK).parameters;
    if (increments.count && !signature_is_narrow(increments.items[0]))
        text_add(&flags, " -DMM_WIDE=1");
    for (fact_t role = FACT_SBRK; role <= FACT_MEMSET; role++)
        if (facts_has(facts, role))
            text_add(&flags, " -Dmem_%s=%s", facts_name(role), facts_signature(facts, role).name);
    return must_format("%s memlib.c", flags);
}

static const char *first_error(char *output) {
    const char *line = NULL;
    while ((line = text_next_line(&output)))
        if (strstr(line, "error") || strstr(line, "undefined")) return line;
    return "the compiler gave no reason";
}

char *program_build(const trial_t *trial, const char *compile, bool on_course_memlib,
                    const char **why) {
    const facts_t *facts = trial->facts;
    const char *compiler = toolchain_compiler(trial->settings, facts),
               *scratch = command_scratch(trial->settings);
    char *folder = text_quoted(scratch), *output = NULL;
    char *plain = must_format("%s -w%s", compiler, trial->runner ? " -m32" : "");
    char *course = must_format("%s -iquote %s %s", plain, text_quoted(path_folder(trial->file)),
                               toolchain_includes(facts));
    const char *flags =
        facts->values[facts_has(facts, FACT_MEMLIB_FLAGS) ? FACT_MEMLIB_FLAGS : FACT_FLAGS];
    char *memlib = on_course_memlib
                       ? must_format("%s %s %s", course, toolchain_flags(compiler, flags, false),
                                     text_quoted(facts->values[FACT_MEMLIB]))
                       : must_format("%s %s", plain, our_memlib(facts));
    text_add(&course, " %s", toolchain_flags(compiler, facts->values[FACT_FLAGS], false));
    textfile_write(path_join(scratch, "calls.c"), calls_code(trial, on_course_memlib));
    char *link =
        must_format("%s -O1 -I. -D_GNU_SOURCE course/handin/program/main.c %s/*.o -o %s/trial -lm",
                    plain, folder, folder);
    bool built = command_run(
        &output, "%s -w -c -o %s/mm.o && %s -c %s/calls.c -o %s/calls.o && %s -c -o %s/memlib.o",
        compile, folder, course, folder, folder, memlib, folder);
    bool linked = built && command_run(&output, "%s", link);
    list_t helpers = command_words(facts->values[FACT_HELPERS]);
    for (size_t i = 0; built && !linked && i < helpers.count; i++) /* such as a list library */
        command_run(NULL, "%s -c %s -o %s/helper%zu.o", course, text_quoted(helpers.items[i]),
                    folder, i);
    if (built && !linked) linked = command_run(&output, "%s", link);
    if (!linked) *why = first_error(output);
    return linked ? must_format("cd %s && %s ./trial", folder, trial->runner ? trial->runner : "")
                  : NULL;
}

/* The shell gives 128 more than the number of the signal that ended a program. */
const char *program_run(const char *command, const char *arguments, char **output) {
    command_run(output,
                "ulimit -c 0; (%s %s; printf '\\ntrial: status %%s\\n' $?) 2>&1 | { head -c "
                "1000000; tail -c 2000; }",
                command, arguments);
    const char *failed = strstr(*output, "\ntrial: failed "),
               *status = strstr(*output, "\ntrial: status ");
    if (strstr(*output, "\ntrial: passed\n")) return NULL;
    if (failed) {
        failed += strlen("\ntrial: failed ");
        return must_format("%.*s", (int)strcspn(failed, "\n"), failed);
    }
    long number = status ? strtol(status + strlen("\ntrial: status "), NULL, 10) - 128 : 0;
    if (number == SIGALRM) return "it does not return";
    return number > 0 ? must_format("it crashes (%s)", strsignal((int)number))
                      : "it ends the program";
}
