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

const char *settings_or(const list_t *settings, const char *name, const char *otherwise) {
    const char *value = settings_find(settings, name);
    return value && *value ? value : otherwise;
}

static list_t known_settings(void) {
    list_t names =
        command_words("MM MM_EXTRA MM_DEFINES HANDOUT TRACES ALIGNMENT M32 CC CFLAGS RUN "
                      "RUN_DRIVER WARNINGS TEAM NAME ID NAME2 ID2");
    facts_add_names(&names, "FACT_");
    return names;
}

/* A name in the one spelling that the program uses for it, or NULL if it is unknown. */
static const char *known_spelling(const char *name, const list_t *known) {
    for (size_t i = 0; i < known->count; i++)
        if (strcasecmp(text_replaced(name, "-", "_"), known->items[i]) == 0) return known->items[i];
    return NULL;
}

/* A line with an unknown name is either kept as it is, or left out with a warning. */
static list_t read_lines(const char *path, bool keeps_unknown) {
    list_t settings = {0}, known = known_settings();
    for (pairs_t pairs = path_is_file(path) ? pairs_open(path) : (pairs_t){0};
         pairs_next(&pairs);) {
        const char *name = known_spelling(pairs.name, &known);
        if (name || keeps_unknown)
            list_take(&settings, must_format("%s=%s", name ? name : pairs.name, pairs.value));
        else
            pairs_warn_unknown(&pairs, &known);
    }
    return settings;
}

static list_t all_lines(const char *path) { return read_lines(path, true); }

list_t settings_read(const char *path) { return read_lines(path, false); }

void settings_remember(const char *path, const list_t *changes, const char *how_to_forget) {
    list_t all = all_lines(path), known = known_settings();
    char *text = NULL;
    for (size_t i = 0; i < changes->count; i++) {
        const char *change = changes->items[i], *value = strchr(change, '='),
                   *name =
                       known_spelling(must_format("%.*s", (int)(value - change), change), &known);
        list_add(&all, name ? must_format("%s%s", name, value) : change);
    }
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

/* Quotes and backslashes group a setting's words. All else in it stays text, even in a command. */
static const char *words_in(const list_t *settings, const char *name) {
    const char *value = value_in(settings, name);
    list_t words = command_words(value), probed = command_words(must_format("%s end", value));
    if (probed.count && text_ends(probed.items[probed.count - 1], " end"))
        fatal("%s has a quote that is not closed, or ends in a backslash: %s", name, value);
    return list_quoted(&words);
}

/* The folder of libraries has a link to the sources, and a note of how make compiled them. */
static void find_folder(settings_t *settings, const char *program) {
    settings->libraries = path_of_libraries(program);
    settings->home = realpath(path_join(settings->libraries, "source"), NULL);
    list_t built = all_lines(path_join(settings->libraries, "flags"));
    if (!settings->home || !built.count)
        fatal("its files are missing from %s; `make install` puts them there", settings->libraries);
    settings->compiler = value_in(&built, "CC");
    settings->cppflags = value_in(&built, "CPPFLAGS");
    settings->cflags = value_in(&built, "CFLAGS");
    settings->ldflags = value_in(&built, "LDFLAGS");
    settings->ldlibs = value_in(&built, "LDLIBS");
}

settings_t settings_from(const char *program, const list_t *given) {
    settings_t settings = {.mm = value_in(given, "MM"),
                           .mm_extra = value_in(given, "MM_EXTRA"),
                           .mm_defines = words_in(given, "MM_DEFINES"),
                           .handout = value_in(given, "HANDOUT"),
                           .traces = value_in(given, "TRACES"),
                           .alignment = value_in(given, "ALIGNMENT"),
                           .m32 = value_in(given, "M32"),
                           .chosen_compiler = words_in(given, "CC"),
                           .chosen_flags = words_in(given, "CFLAGS"),
                           .run_driver = value_in(given, "RUN_DRIVER"),
                           .warnings = value_in(given, "WARNINGS"),
                           .emulator = words_in(given, "RUN"),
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
    find_folder(&settings, program);
    return settings;
}
