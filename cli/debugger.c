/*
 * A breakpoint with a condition would be tested in every op, which is slow. So those in the user's
 * functions are off until the driver calls debugger_before_op, and go off again when one is hit.
 */
#include "cli/commands.h"

/* On a Mac, gdb may be installed and still be unable to run a program. */
const char *debugger_choose(void) {
#ifdef __APPLE__
    static const char *const debuggers[] = {"lldb", "gdb"};
#else
    static const char *const debuggers[] = {"gdb", "lldb"};
#endif
    for (size_t i = 0; i < sizeof debuggers / sizeof *debuggers; i++)
        if (command_exists(debuggers[i])) return debuggers[i];
    fatal("this needs gdb or lldb, and neither is installed");
}

/*
 * Without optimization, a function that is only `inline` has code only by the older rule. clang
 * needs a flag of its own for macros, on which version 21 crashes when it builds for a Mac.
 */
const char *debugger_flags(const char *compiler) {
    bool needs_more =
        toolchain_is_linux(compiler) && toolchain_accepts(compiler, "-g -fdebug-macro");
    return must_format("-O0 -g3 -fgnu89-inline%s", needs_more ? " -fdebug-macro" : "");
}

/* The numbers are kept in variables, as the user's .gdbinit may have set breakpoints before. */
static list_t gdb_words(const list_t *functions) {
    char *breaks = NULL, *path = path_join(cache_scratch(), "commands");
    for (size_t i = 0; i < functions->count; i++)
        text_add(&breaks, "break %s\ndisable $bpnum\ncommands\ndisable $mm_first-$mm_last\nend\n%s",
                 functions->items[i], i ? "" : "set $mm_first = $bpnum\n");
    outfile_text(path, must_format("%sset $mm_last = $bpnum\nbreak debugger_before_op\ncommands\n"
                                   "silent\nenable $mm_first-$mm_last\ncontinue\nend\n",
                                   breaks));
    return command_words(must_format("gdb -q -x %s -ex run --args", text_quoted(path)));
}

static list_t lldb_words(const list_t *functions) {
    char *mark = must_format("breakpoint set -n debugger_before_op -G true "
                             "-C 'breakpoint set -o true -n %s'",
                             list_joined(functions, " -n "));
    return command_words(must_format("lldb -o %s -o run --", text_quoted(mark)));
}

list_t debugger_words(const char *debugger, const mm_source_t *mm) {
    list_t functions = {0};
    for (fact_t role = FACT_INIT; role <= FACT_REALLOC; role++)
        if (mm->functions[role]) list_add(&functions, mm->functions[role]->name);
    return text_is(debugger, "gdb") ? gdb_words(&functions) : lldb_words(&functions);
}
