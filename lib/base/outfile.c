#include "lib/base/outfile.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "lib/base/path.h"

/* Closes a stream, and says whether all that was written to it arrived. */
static bool close_checked(FILE *out) {
    bool ok = fflush(out) == 0 && !ferror(out);
    return fclose(out) == 0 && ok;
}

/* With no writer this only tries whether it could be done. */
static bool replace(const char *path, mode_t mode, printer_t *writer, const void *data) {
    char *temporary = must_format("%s.XXXXXX", path);
    int fd = mkstemp(temporary);
    FILE *out = fd < 0 ? NULL : fdopen(fd, "w");
    if (out) fchmod(fd, mode);
    if (out && writer) writer(data, out);
    bool ok = out && close_checked(out) && (!writer || rename(temporary, path) == 0);
    int error = errno;
    if (fd >= 0 && !(ok && writer)) unlink(temporary);
    free(temporary);
    errno = error;
    return ok;
}

static bool write_path(const char *path, printer_t *writer, const void *data) {
    struct stat status;
    if (stat(path, &status) != 0) {
        mode_t mask = umask(0);
        umask(mask);
        return *path && replace(path, 0666 & ~mask, writer, data);
    }
    errno = EISDIR;
    if (S_ISDIR(status.st_mode) || access(path, W_OK) != 0) return false;
    if (S_ISREG(status.st_mode)) {
        char *target = realpath(path, NULL); /* replace a link's target, not the link */
        bool ok = target && replace(target, status.st_mode & 0777, writer, data);
        free(target);
        return ok;
    }
    if (!writer) return true;
    FILE *out = fopen(path, "w"); /* a device or a pipe cannot be replaced */
    if (out) writer(data, out);
    return out && close_checked(out);
}

/* A link is judged by the file that it leads to, as that is the one to be replaced. */
static bool is_own_kind(const char *path, const outfile_kind_t *kind) {
    char *target = realpath(path, NULL);
    bool own = target && path_has_extension(target, kind->extension);
    FILE *file = own || !kind->recognise ? NULL : fopen(path, "rb");
    if (file) {
        own = kind->recognise(file);
        fclose(file);
    }
    free(target);
    return own;
}

static bool may_replace(const outfile_t *output, message_t *why) {
    struct stat status;
    if (stat(output->path, &status) != 0 || !S_ISREG(status.st_mode)) return true;
    for (size_t i = 0; output->inputs && i < output->inputs->count; i++)
        if (path_same_file(output->path, output->inputs->items[i]))
            return fail(why, "this is one of the command's inputs, which not even --force "
                             "replaces; choose another name");
    if (output->force || status.st_size == 0 || is_own_kind(output->path, output->kind))
        return true;
    return fail(why, "this file exists and is not %s; choose another name, or add --force",
                output->kind->name);
}

bool outfile_write(const outfile_t *output, printer_t *writer, const void *data, message_t *why) {
    if (!may_replace(output, why)) return false;
    return write_path(output->path, writer, data) || fail(why, "cannot write: %s", strerror(errno));
}

bool outfile_probe(const outfile_t *output, message_t *why) {
    return outfile_write(output, NULL, NULL, why);
}

FILE *outfile_claim_stdout(void) {
    FILE *out = fdopen(dup(STDOUT_FILENO), "w");
    if (!out) fatal("cannot write to standard output: %s", strerror(errno));
    dup2(STDERR_FILENO, STDOUT_FILENO);
    return out;
}

void outfile_finish_stdout(FILE *out) {
    if (fflush(out) != 0 || ferror(out))
        fatal("cannot write to standard output: %s", strerror(errno));
}
