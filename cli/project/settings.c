#include "cli/project/project.h"

static bool is_about(const char *setting, const char *name) {
    size_t length = strcspn(name, "=");
    return strncmp(setting, name, length) == 0 && (setting[length] == '=' || !setting[length]);
}

const char *settings_find(const list_t *settings, const char *name) {
    for (size_t i = settings->count; i--;)
        if (is_about(settings->items[i], name))
            return settings->items[i] + strlen(name) + (settings->items[i][strlen(name)] == '=');
    return NULL;
}

list_t settings_read(const char *path) {
    list_t settings = {0};
    message_t why;
    char *text = path_is_file(path) ? textfile_read(path, &why) : must_calloc(1, 1);
    if (!text) fatal("%s: %s", path, why.text);
    int number = 1;
    for (char *line = NULL; (line = text_next_line(&text)); number++) {
        size_t length = strcspn(line, "= \t");
        if (!line[strspn(line, " \t")] || *line == '#') continue;
        if (!length || line[length] != '=')
            fatal("%s:%d: a setting must be written as NAME=value, with no space before the =",
                  path, number);
        list_add(&settings, line);
    }
    return settings;
}

void settings_remember(const char *path, const list_t *changes, const char *how_to_forget) {
    list_t all = settings_read(path);
    char *text = NULL;
    list_extend(&all, changes);
    for (size_t i = 0; i < all.count; i++) {
        const char *setting = all.items[i], *value = strchr(setting, '=') + 1;
        char *name = must_format("%.*s", (int)(value - setting) - 1, setting);
        if (strchr(value, '\n')) fatal("%s must be one line; nothing was changed", name);
        if (*value && settings_find(&all, name) == value) text_add(&text, "%s\n", setting);
    }
    if (changes->count && (text ? !outfile_try_bytes(path, text, strlen(text))
                                : path_is_file(path) && unlink(path) != 0))
        fatal("%s: the settings could not be saved: %s", path, strerror(errno));
    if (text)
        printf("%s%s\n", text, how_to_forget);
    else
        puts("Nothing is remembered.");
}

/* zsh leaves the ~ in MM=~/mine.c. */
static const char *value_in(const list_t *settings, const char *name) {
    const char *value = settings_find(settings, name), *home = getenv("HOME");
    if (!value || !home) return value ? value : "";
    return text_replaced(must_format(" %s", value), " ~/", must_format(" %s/", home)) + 1;
}

/* The kit has a link to the sources, and a note of how make compiled them. */
static void find_kit(settings_t *settings, const char *program) {
    settings->kit = path_of_kit(program);
    settings->home = realpath(path_join(settings->kit, "source"), NULL);
    list_t built = settings_read(path_join(settings->kit, "flags"));
    if (!settings->home || !built.count)
        fatal("its files are missing from %s; `make install` puts them there", settings->kit);
    settings->compiler = value_in(&built, "CC");
    settings->cppflags = value_in(&built, "CPPFLAGS");
    settings->cflags = value_in(&built, "CFLAGS");
    settings->ldflags = value_in(&built, "LDFLAGS");
    settings->ldlibs = value_in(&built, "LDLIBS");
}

settings_t settings_from(const char *program, const list_t *given) {
    settings_t settings = {.mm = value_in(given, "MM"),
                           .mm_extra = value_in(given, "MM_EXTRA"),
                           .mm_defines = value_in(given, "MM_DEFINES"),
                           .handout = value_in(given, "HANDOUT"),
                           .traces = value_in(given, "TRACES"),
                           .alignment = value_in(given, "ALIGNMENT"),
                           .m32 = value_in(given, "M32"),
                           .chosen_compiler = value_in(given, "CC"),
                           .chosen_flags = value_in(given, "CFLAGS"),
                           .run_driver = value_in(given, "RUN_DRIVER"),
                           .warnings = value_in(given, "WARNINGS"),
                           .emulator = value_in(given, "RUN"),
                           .team = {settings_find(given, "TEAM"), settings_find(given, "NAME"),
                                    settings_find(given, "ID"), settings_find(given, "NAME2"),
                                    settings_find(given, "ID2")}};
    if (*settings.alignment && !text_is(settings.alignment, "8") &&
        !text_is(settings.alignment, "16"))
        fatal("ALIGNMENT must be 8 or 16, not '%s'", settings.alignment);
    if (*settings.m32 && !text_is(settings.m32, "0") && !text_is(settings.m32, "1"))
        fatal("M32 must be 0 or 1, not '%s'", settings.m32);
    for (size_t i = 0; i < given->count; i++) {
        char *name = must_format("%.*s", (int)strcspn(given->items[i], "="), given->items[i]);
        if (text_starts(name, "FACT_"))
            list_take(&settings.facts,
                      must_format("%s=%s", name + strlen("FACT_"), value_in(given, name)));
    }
    find_kit(&settings, program);
    return settings;
}
