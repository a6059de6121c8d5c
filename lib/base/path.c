#include "lib/base/path.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <sys/stat.h>

#include "lib/base/error.h"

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
    const char *dot = strrchr(path, '.');
    return dot && strcasecmp(dot, extension) == 0;
}

bool path_same_file(const char *a, const char *b) {
    struct stat first, second;
    return stat(a, &first) == 0 && stat(b, &second) == 0 && first.st_dev == second.st_dev &&
           first.st_ino == second.st_ino;
}

void path_make_folder(const char *path) {
    if (mkdir(path, 0777) != 0 && errno != EEXIST) fatal("%s: %s", path, strerror(errno));
}

char *path_beside(const char *argv0, const char *relative_path) {
    char *program = realpath("/proc/self/exe", NULL);
    if (!program) program = realpath(argv0, NULL);
    int folder_length = program ? (int)(path_file_name(program) - program) : 0;
    char *beside = must_format("%.*s%s", folder_length, program ? program : "", relative_path);
    free(program);
    return beside;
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
