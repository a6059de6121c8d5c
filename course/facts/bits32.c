#include "course/facts/facts.h"

/*
 * That there is none is not kept, as the user may then install what is missing. One that is kept
 * counts only while the headers are there: two servers may share a cache, and differ in that.
 */
static const char *program_32(const char *compiler) {
    char *headers = NULL;
    if (!command_run(&headers, "%s -m32 -E -P -include errno.h -x c /dev/null", compiler))
        return NULL;
    char *program = path_join(cache_scratch(), "program");
    uint64_t key = text_digest(toolchain_digest(compiler), headers);
    if (cache_get_file(key, program) && chmod(program, 0700) == 0) return text_quoted(program);
    if (!command_run(NULL,
                     "printf '#include <errno.h>\\nint main(void) { return errno = 0; }\\n' | "
                     "%s -m32 -x c - -o %s",
                     compiler, text_quoted(program)))
        return NULL;
    cache_put_file(key, program);
    return text_quoted(program);
}

static const char *runner_of(const settings_t *settings, const char *program) {
    const char *runners[] = {settings->emulator, "qemu-i386"};
    for (size_t i = 0; i < sizeof runners / sizeof *runners; i++)
        if (command_run(NULL, "%s %s", runners[i], program)) return runners[i];
    return NULL;
}

static const char *way_for(const settings_t *settings, const char *compiler, bits32_t bits) {
    if (bits.runner && text_is(bits.runner, settings->emulator))
        return "add --m32, or use `make M32=1`";
    if (bits.runner) return "add --m32, or use `make M32=1` and type `qemu-i386 ./mdriver`";
    if (!toolchain_is_like_course(compiler))
        return "use an x86 machine with Linux, such as your course's own";
    if (!bits.can_build && !text_is(compiler, settings->compiler) &&
        bits32_support(settings, settings->compiler).runner)
        return must_format("use another compiler, with --cc %s", text_quoted(settings->compiler));
    return bits.can_build
               ? "use your course's own machine, or install qemu-user"
               : "use your course's own machine, or the system's gcc with gcc-multilib "
                 "(Debian, Ubuntu), glibc-devel.i686 (Fedora, RHEL) or lib32-gcc-libs (Arch)";
}

bits32_t bits32_support(const settings_t *settings, const char *compiler) {
    static const char *last;
    static bits32_t known;
    if (last && text_is(last, compiler)) return known;
    const char *program = program_32(compiler);
    bits32_t bits = {program != NULL, program ? runner_of(settings, program) : NULL, NULL};
    bits.way = way_for(settings, compiler, bits);
    last = compiler;
    return known = bits;
}

bits32_t bits32_for_driver(const settings_t *settings, const facts_t *facts) {
    return bits32_support(settings, toolchain_driver_compiler(settings, facts));
}

bool bits32_are_required(const facts_t *facts) {
    return facts_is(facts, FACT_WORD_SIZE, "32") &&
           facts->origins[FACT_WORD_SIZE] != ORIGIN_ASSUMED;
}
