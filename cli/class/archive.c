#include "cli/class/class.h"

size_t archive_stem(const char *name) {
    static const char *const extensions[] = {".zip",    ".tar",     ".tgz",
                                             ".tar.gz", ".tar.bz2", ".tar.xz"};
    for (size_t i = 0; i < sizeof extensions / sizeof *extensions; i++)
        if (path_has_extension(name, extensions[i])) return strlen(name) - strlen(extensions[i]);
    return 0;
}

/* Both programs leave such a name out, but an archive that has one is not what it should be. */
static const char *name_outside(char *names) {
    for (const char *name = NULL; (name = text_next_line(&names));)
        if (*name == '/' || strstr(must_format("/%s/", name), "/../")) return name;
    return NULL;
}

static size_t zip_number(const char *at, size_t bytes) {
    size_t number = 0;
    while (bytes--)
        number = number << 8 | (unsigned char)at[bytes];
    return number;
}

/*
 * Some builds of unzip take a name for one in DOS's code page unless Unix made the archive, even
 * if it is flagged as UTF-8, as Moodle's are. So they get a copy that says Unix for such a name.
 */
static const char *zip_with_plain_names(const char *path) {
    enum { END = 22, END_START = 16, ITEM = 46, SYSTEM = 5, FLAGS = 8, LENGTHS = 28, MODE = 40 };
    enum { UNIX = 3, IS_UTF8 = 1 << 11 };
    size_t size = 0;
    char *bytes = textfile_bytes(path, &size);
    if (!bytes || size < END) return path;
    size_t end = size - END;
    while (end && memcmp(bytes + end, "PK\5\6", 4) != 0)
        end--;
    bool is_changed = false;
    for (size_t at = zip_number(bytes + end + END_START, 4);
         at < end && end - at > ITEM && memcmp(bytes + at, "PK\1\2", 4) == 0;) {
        char *item = bytes + at;
        if (item[SYSTEM] != UNIX && zip_number(item + FLAGS, 2) & IS_UTF8 &&
            !memchr(item + ITEM, '\\', size_min(zip_number(item + LENGTHS, 2), end - at - ITEM))) {
            item[SYSTEM] = UNIX;
            item[MODE] = item[MODE + 1] = 0;
            is_changed = true;
        }
        at += ITEM + zip_number(item + LENGTHS, 2) + zip_number(item + LENGTHS + 2, 2) +
              zip_number(item + LENGTHS + 4, 2);
    }
    char *copy = is_changed ? path_join(cache_scratch(), "copy.zip") : NULL;
    if (copy && outfile_try_bytes(copy, bytes, size)) path = copy;
    free(bytes);
    return path;
}

char *archive_unpack(const char *path, const char *name, uint64_t mib_max, message_t *why) {
    enum { NAMES_MAX = 200000 };
    bool is_zip = path_has_extension(name, ".zip");
    const char *program = is_zip ? "unzip" : "tar", *file = text_quoted(realpath(path, NULL)),
               *outside = NULL;
    char *folder = cache_scratch(), *names = NULL, *bytes = NULL, *output = NULL;
    uint64_t most = mib_max << 20;
    if (!command_exists(program)) fatal("%s: this needs %s, which is not installed", name, program);
    command_run(&names, "%s %s 2>/dev/null | head -n %d", is_zip ? "unzip -Z1" : "tar -tf", file,
                NAMES_MAX + 1);
    command_run(&bytes, "%s %s 2>/dev/null | head -c %" PRIu64 " | wc -c",
                is_zip ? "unzip -P '' -p" : "tar -xOf", file, most + 1);
    size_t count = 0;
    for (const char *at = names; (at = strchr(at, '\n')); at++)
        count++;
    if (strtoull(bytes, NULL, 10) > most || count > NAMES_MAX)
        fail(why, "%s holds more than %" PRIu64 " MiB or %d files, and is refused", name, mib_max,
             NAMES_MAX);
    else if ((outside = name_outside(names)))
        fail(why, "%s holds %.100s, which would lie outside its folder, and is refused", name,
             outside);
    /* unzip's status of 1 is only a warning, as for the backslashes that Windows writes. */
    else if (command_run(
                 &output,
                 is_zip ? "cd %s && { unzip -P '' -qq -n %s || [ $? = 1 ]; } && chmod -R u+rwX ."
                        : "cd %s && tar -xof %s && chmod -R u+rwX .",
                 text_quoted(folder),
                 is_zip ? text_quoted(zip_with_plain_names(realpath(path, NULL))) : file))
        return folder;
    else
        fail(why, "%s cannot be unpacked: it is damaged, has a password, or is no such archive",
             name);
    return NULL;
}
