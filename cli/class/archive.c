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

char *archive_unpack(const char *path, const char *name, uint64_t mib_max, message_t *why) {
    enum { NAMES_MAX = 200000 };
    bool is_zip = path_has_extension(name, ".zip");
    path = realpath(path, NULL);
    zip_t zip = is_zip ? zip_prepare(path) : (zip_t){path, NULL};
    const char *program = is_zip ? "unzip" : "tar", *file = text_quoted(zip.path), *outside = NULL;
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
    else if (zip.repeated)
        fail(why, "%s holds two files named %.100s, of which one would be lost, and is refused",
             name, zip.repeated);
    /* unzip's status of 1 is only a warning, as for the backslashes that Windows writes. */
    else if (command_run(
                 &output,
                 is_zip ? "cd %s && { unzip -P '' -qq -n %s || [ $? = 1 ]; } && chmod -R u+rwX ."
                        : "cd %s && tar -xof %s && chmod -R u+rwX .",
                 text_quoted(folder), file))
        return folder;
    else
        fail(why, "%s cannot be unpacked: it is damaged, has a password, or is no such archive",
             name);
    return NULL;
}
