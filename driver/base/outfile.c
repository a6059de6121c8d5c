#include "driver/base/outfile.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

/* Closes a stream, and says whether all that was written to it arrived. */
static bool close_checked(FILE *out) {
    bool ok = fflush(out) == 0 && !ferror(out);
    return fclose(out) == 0 && ok;
}

/* With no writer this only tries whether it could be done. */
static bool replace(const char *path, mode_t mode, writer_t *writer, const void *data) {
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

static bool write_path(const char *path, writer_t *writer, const void *data) {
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

bool outfile_write(const char *path, writer_t *writer, const void *data, message_t *why) {
    return write_path(path, writer, data) || fail(why, "cannot write: %s", strerror(errno));
}

bool outfile_probe(const char *path, message_t *why) {
    return outfile_write(path, NULL, NULL, why);
}

void outfile_finish_stdout(void) {
    if (fflush(stdout) != 0 || ferror(stdout))
        fatal("cannot write to standard output: %s", strerror(errno));
}
