#include "course/facts/facts.h"

const char *toolchain_compiler(const settings_t *settings, const facts_t *facts) {
    list_t words = command_words(facts->values[FACT_COMPILER]);
    if (*settings->chosen_compiler) return settings->chosen_compiler;
    if (words.count && command_exists(words.items[0])) return facts->values[FACT_COMPILER];
    return settings->compiler;
}

uint64_t toolchain_digest(const char *compiler) {
    static const char *last;
    static uint64_t digest;
    if (last && text_is(last, compiler)) return digest;
    char *version = NULL;
    if (!command_run(&version, "%s --version && %s -dumpmachine", compiler, compiler))
        fatal("the compiler `%s` does not run; install one, or name another with --cc or CC=",
              compiler);
    last = compiler;
    return digest = text_digest(text_digest(0, compiler), version);
}

/* Whether a compiler takes a line of C with some flags. It is asked only once. */
static bool compiles(const char *compiler, const char *flags, const char *code) {
    uint64_t key = text_digest(text_digest(toolchain_digest(compiler), flags), code);
    const char *known = cache_get(key, NULL);
    if (known) return *known == 'y';
    bool does = command_run(NULL, "echo '%s' | %s %s -fsyntax-only -x c -", code, compiler, flags);
    cache_put(key, does ? "y" : "n", 1);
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
    return must_format("%s%s", old_dialect(compiler, flags, strict && list_has(&all, "-Werror")),
                       kept);
}

char *toolchain_includes(const facts_t *facts) {
    list_t folders = command_words(facts->values[FACT_INCLUDES]);
    char *flags = must_calloc(1, 1);
    for (size_t i = 0; i < folders.count; i++)
        text_add(&flags, " -iquote %s", text_quoted(folders.items[i]));
    return flags;
}

/* That there is none is not kept, as the user may then install what is missing. */
static const char *program_32(const char *compiler) {
    char *program = path_join(cache_scratch(), "program");
    uint64_t key = text_digest(toolchain_digest(compiler), "a 32-bit program");
    if (cache_get_file(key, program) && chmod(program, 0700) == 0) return text_quoted(program);
    if (!command_run(NULL,
                     "printf '#include <errno.h>\\nint main(void) { return errno = 0; }\\n' | "
                     "%s -m32 -x c - -o %s",
                     compiler, text_quoted(program)))
        return NULL;
    cache_put_file(key, program);
    return text_quoted(program);
}

bool toolchain_builds_32(const char *compiler) { return program_32(compiler) != NULL; }

const char *toolchain_runner_32(const settings_t *settings) {
    const char *program = program_32(settings->compiler),
               *runners[] = {settings->emulator, "qemu-i386"};
    for (size_t i = 0; program && i < sizeof runners / sizeof *runners; i++)
        if (command_run(NULL, "%s %s", runners[i], program)) return runners[i];
    return NULL;
}
