#include "course/facts/facts.h"

const char *toolchain_compiler(const settings_t *settings, const facts_t *facts) {
    list_t words = command_words(facts->values[FACT_COMPILER]);
    if (*settings->chosen_compiler) return settings->chosen_compiler;
    if (words.count && command_exists(words.items[0])) return facts->values[FACT_COMPILER];
    return settings->compiler;
}

/* Only the compiler that built the library has the runtime of a sanitizer that is in it. */
const char *toolchain_driver_compiler(const settings_t *settings, const facts_t *facts) {
    return strstr(settings->cflags, "-fsanitize") ? settings->compiler
                                                  : toolchain_compiler(settings, facts);
}

/* Its target, such as x86_64-linux-gnu, and then its version. */
static const char *description_of(const char *compiler) {
    static const char *last;
    static char *description;
    if (last && text_is(last, compiler)) return description;
    if (!command_run(&description, "%s -dumpmachine 2>/dev/null && %s --version", compiler,
                     compiler))
        fatal("the compiler `%s` does not run; install one, or name another with --cc or CC=",
              compiler);
    last = compiler;
    return description;
}

uint64_t toolchain_digest(const char *compiler) {
    return text_digest(text_digest(0, compiler), description_of(compiler));
}

bool toolchain_is_x86(const char *compiler) {
    const char *target = description_of(compiler);
    return text_starts(target, "x86_64") || text_starts(target, "amd64") ||
           (*target == 'i' && target[1] && text_starts(target + 2, "86"));
}

bool toolchain_is_linux(const char *compiler) {
    const char *target = description_of(compiler), *word = strstr(target, "linux");
    return word && word < target + strcspn(target, "\n");
}

bool toolchain_is_like_course(const char *compiler) {
    return toolchain_is_x86(compiler) && toolchain_is_linux(compiler);
}

/*
 * Whether a compiler takes a line of C with some flags. A refusal may have a cause that passes,
 * such as a missing package, so it is remembered only while this program runs.
 */
static bool compiles(const char *compiler, const char *flags, const char *code) {
    static list_t refused;
    char *command = must_format("echo '%s' | %s %s -fsyntax-only -x c -", code, compiler, flags);
    uint64_t key = text_digest(toolchain_digest(compiler), command);
    if (cache_get(key, NULL)) return true;
    if (list_has(&refused, command)) return false;
    bool does = command_run(NULL, "%s", command);
    if (does)
        cache_put(key, "", 0);
    else
        list_take(&refused, command);
    return does;
}

bool toolchain_accepts(const char *compiler, const char *flags) {
    return compiles(compiler, must_format("-Werror %s", flags), "extern int i;");
}

static bool reads_old_c(const char *compiler, const char *flags) {
    return compiles(
        compiler, flags,
        "typedef int bool; static s; int f(); int f(int i) { char *p = i; return g(p); }");
}

/* The first is for gcc, and the second for clang. Both leave the warnings visible. */
static const char *old_dialect(const char *compiler, const char *flags, bool keeps_errors) {
    static const char *const lenient[] = {
        "-fpermissive",
        "-Wno-error=int-conversion -Wno-error=implicit-function-declaration "
        "-Wno-error=implicit-int "
        "-Wno-error=incompatible-pointer-types -Wno-error=incompatible-function-pointer-types "
        "-Wno-error=return-type"};
    if (reads_old_c(compiler, "")) return "";
    const char *standard =
        strstr(flags, "-std=") || strstr(flags, "-ansi") ? "" : TOOLCHAIN_OLD_STANDARD " ";
    for (size_t i = 0; !keeps_errors && i < sizeof lenient / sizeof *lenient; i++)
        if (reads_old_c(compiler, must_format(TOOLCHAIN_OLD_STANDARD " %s", lenient[i])))
            return must_format("%s%s ", standard, lenient[i]);
    return standard;
}

bool toolchain_takes_operand(const char *flag, const char *next) {
    static const char pass_a_flag_on[] = " -Xclang -Xlinker -Xpreprocessor -Xassembler -mllvm ";
    static const char take_a_word[] =
        " --param -arch -target --target -isysroot --sysroot -framework -o -x -z -u -e -l -L -T -B "
        "-D -U -I -F -MF -MT -MQ -iquote -isystem -idirafter -include -imacros -iprefix -aux-info ";
    char *word = must_format(" %s ", flag);
    return next && (strstr(pass_a_flag_on, word) || strstr(take_a_word, word));
}

static bool makes_errors_or_runtime(const char *flag) {
    return text_starts(flag, "-Werror") || text_is(flag, "-pedantic-errors") ||
           text_starts(flag, "-fsanitize") || text_starts(flag, "-flto");
}

char *toolchain_flags(const char *compiler, const char *flags, bool strict) {
    list_t all = command_words(flags);
    char *kept = must_calloc(1, 1);
    bool all_fine = !all.count || toolchain_accepts(compiler, flags);
    for (char **word = all.items; all.count && *word; word++) {
        char *flag = text_quoted(*word);
        bool is_about_source = strchr("DUIi", flag[1]) || text_starts(flag, "-std=");
        bool has_operand =
            toolchain_takes_operand(word[0], word[1]) || (word[1] && *word[1] != '-');
        if (has_operand) text_add(&flag, " %s", text_quoted(*++word));
        if (!strict && makes_errors_or_runtime(flag)) continue;
        if (all_fine || is_about_source ||
            toolchain_accepts(compiler, must_format("-Wall %s", flag)))
            text_add(&kept, "%s%s", *kept ? " " : "", flag);
    }
    return must_format("%s%s%s", toolchain_is_x86(compiler) ? "" : "-fsigned-char ",
                       old_dialect(compiler, flags, strict && list_has(&all, "-Werror")), kept);
}

char *toolchain_includes(const facts_t *facts) {
    list_t folders = command_words(facts->values[FACT_INCLUDES]);
    char *flags = must_calloc(1, 1);
    for (size_t i = 0; i < folders.count; i++)
        text_add(&flags, " -iquote %s", text_quoted(folders.items[i]));
    return flags;
}
