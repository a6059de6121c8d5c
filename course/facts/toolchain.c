#include "course/facts/toolchain.h"

#include "course/csource/command.h"
#include "lib/base/text.h"

const char *toolchain_compiler(const settings_t *settings, const facts_t *facts) {
    list_t words = command_words(facts->values[FACT_COMPILER]);
    if (words.count && command_exists(words.items[0])) return facts->values[FACT_COMPILER];
    return settings->compiler;
}

static bool accepts(const char *compiler, const char *flags) {
    return command_run(NULL, "echo 'extern int i;' | %s -Werror %s -fsyntax-only -x c -", compiler,
                       flags);
}

char *toolchain_flags(const char *compiler, const char *flags, bool strict) {
    list_t all = command_words(flags), kept = {0};
    bool all_fine = accepts(compiler, flags);
    for (size_t i = 0; i < all.count; i++) {
        const char *flag = all.items[i];
        bool is_choosy =
            text_starts(flag, "-W") || text_starts(flag, "-f") || text_starts(flag, "-m");
        if (!strict && (text_starts(flag, "-Werror") || text_is(flag, "-pedantic-errors") ||
                        text_starts(flag, "-fsanitize") || text_starts(flag, "-flto")))
            continue;
        if (all_fine || !is_choosy || accepts(compiler, must_format("-Wall %s", text_quoted(flag))))
            list_add(&kept, flag);
    }
    return list_quoted(&kept);
}

char *toolchain_includes(const facts_t *facts) {
    list_t folders = command_words(facts->values[FACT_INCLUDES]);
    char *flags = must_calloc(1, 1);
    for (size_t i = 0; i < folders.count; i++)
        text_add(&flags, " -iquote %s", text_quoted(folders.items[i]));
    return flags;
}

static const char *program_32(const settings_t *settings, const char *compiler) {
    char *program = text_quoted(path_join(command_scratch(settings), "program"));
    bool built = command_run(NULL,
                             "printf '#include <errno.h>\\nint main(void) { return errno = 0; "
                             "}\\n' | %s -m32 -x c - -o %s",
                             compiler, program);
    return built ? program : NULL;
}

bool toolchain_builds_32(const settings_t *settings, const char *compiler) {
    return program_32(settings, compiler) != NULL;
}

const char *toolchain_runner_32(const settings_t *settings) {
    const char *program = program_32(settings, settings->compiler),
               *runners[] = {settings->emulator, "qemu-i386"};
    for (size_t i = 0; program && i < sizeof runners / sizeof *runners; i++)
        if (command_run(NULL, "%s %s", runners[i], program)) return runners[i];
    return NULL;
}
