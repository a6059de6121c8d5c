#include "lib/base/base.h"

#include <dirent.h>
#ifdef __APPLE__
#include <limits.h>
#include <mach-o/dyld.h>
#endif

const char *path_file_name(const char *path) {
    const char *slash = strrchr(path, '/');
    return slash ? slash + 1 : path;
}

char *path_folder(const char *path) {
    int length = (int)(path_file_name(path) - path);
    return length ? must_format("%.*s", length > 1 ? length - 1 : 1, path) : must_format(".");
}

char *path_join(const char *folder, const char *name) {
    if (*name == '/') return must_format("%s", name);
    return must_format("%s%s%s", folder, *path_file_name(folder) ? "/" : "", name);
}

bool path_has_extension(const char *path, const char *extension) {
    size_t length = strlen(path), own = strlen(extension);
    return length >= own && strcasecmp(path + length - own, extension) == 0;
}

bool path_same_file(const char *a, const char *b) {
    struct stat first, second;
    return stat(a, &first) == 0 && stat(b, &second) == 0 && first.st_dev == second.st_dev &&
           first.st_ino == second.st_ino;
}

bool path_is_file(const char *path) {
    struct stat status;
    return stat(path, &status) == 0 && S_ISREG(status.st_mode);
}

bool path_is_folder(const char *path) {
    struct stat status;
    return stat(path, &status) == 0 && S_ISDIR(status.st_mode);
}

static list_t names_in(const char *folder, bool hidden_too) {
    list_t names = {0};
    DIR *entries = opendir(folder);
    for (const struct dirent *entry = NULL; entries && (entry = readdir(entries));)
        if (*entry->d_name != '.' || (hidden_too && entry->d_name[strspn(entry->d_name, ".")]))
            list_add(&names, entry->d_name);
    if (entries) closedir(entries);
    list_sort(&names);
    return names;
}

list_t path_list_hidden_too(const char *folder) { return names_in(folder, true); }
list_t path_list(const char *folder) { return names_in(folder, false); }

bool path_try_folder(const char *path) {
    if (mkdir(path, 0777) == 0 || path_is_folder(path)) return true;
    if (errno != ENOENT || !*path || text_is(path, ".")) return false;
    char *above = path_folder(path);
    bool is_made = path_try_folder(above) && (mkdir(path, 0777) == 0 || path_is_folder(path));
    free(above);
    return is_made;
}

void path_make_folder(const char *path) {
    if (!path_try_folder(path)) fatal("%s: cannot make this folder: %s", path, strerror(errno));
}

char *path_of_program(const char *argv0) {
#ifdef __APPLE__
    char own[PATH_MAX] = "";
    _NSGetExecutablePath(own, &(uint32_t){sizeof own});
#else
    const char *own = "/proc/self/exe";
#endif
    char *program = realpath(own, NULL);
    return program ? program : realpath(argv0, NULL);
}

static char *path_beside(const char *argv0, const char *relative_path) {
    char *program = path_of_program(argv0);
    int folder_length = program ? (int)(path_file_name(program) - program) : 0;
    char *beside = must_format("%.*s%s", folder_length, program ? program : "", relative_path);
    free(program);
    return beside;
}

char *path_of_libraries(const char *argv0) {
    char *folder = path_beside(argv0, "build/kit");
    if (path_is_folder(folder)) return folder;
    free(folder);
    return path_beside(argv0, "../lib/malloclab");
}

char *path_bundled(const char *argv0, const char *relative_path) {
    char *beside = path_beside(argv0, relative_path);
    char *here = realpath(relative_path, NULL), *there = realpath(beside, NULL);
    bool use_beside = *relative_path != '/' && there && !(here && strcmp(here, there) == 0);
    char *path = must_format("%s", use_beside ? beside : relative_path);
    free(beside);
    free(here);
    free(there);
    return path;
}
