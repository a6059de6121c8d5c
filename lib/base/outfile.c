#include "lib/base/outfile.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "lib/base/path.h"
#include "lib/base/textfile.h"

/* Closes a stream, and says whether all that was written to it arrived. */
static bool close_checked(FILE *out) {
    bool ok = fflush(out) == 0 && !ferror(out);
    return fclose(out) == 0 && ok;
}

static bool same_bytes(const char *a, const char *b) {
    FILE *first = fopen(a, "rb"), *second = fopen(b, "rb");
    bool same = first && second;
    for (int byte = 0; same && byte != EOF;)
        same = (byte = getc_unlocked(first)) == getc_unlocked(second);
    if (first) fclose(first);
    if (second) fclose(second);
    return same;
}

/* Moves a file to the first free name of FILE.kept, FILE.kept2 and so on. */
static bool set_aside(const char *path) {
    char *kept = must_format("%s.kept", path);
    struct stat status;
    for (int number = 2; lstat(kept, &status) == 0; number++) {
        free(kept);
        kept = must_format("%s.kept%d", path, number);
    }
    bool moved = rename(path, kept) == 0;
    if (moved) note("the old %s is kept as %s", path_file_name(path), kept);
    free(kept);
    return moved;
}

/* With no writer this only tries whether it could be done. */
static bool replace(const char *path, mode_t mode, bool keeps_old, printer_t *writer,
                    const void *data) {
    char *temporary = must_format("%s.XXXXXX", path);
    int fd = mkstemp(temporary);
    FILE *out = fd < 0 ? NULL : fdopen(fd, "w");
    if (out) fchmod(fd, mode);
    if (out && writer) writer(data, out);
    bool ok = out && close_checked(out);
    if (ok && writer && keeps_old && !same_bytes(temporary, path)) ok = set_aside(path);
    if (ok && writer) ok = rename(temporary, path) == 0;
    int error = errno;
    if (fd >= 0 && !(ok && writer)) unlink(temporary);
    free(temporary);
    errno = error;
    return ok;
}

static bool write_path(const char *path, bool keeps_old, printer_t *writer, const void *data) {
    struct stat status;
    if (stat(path, &status) != 0) {
        mode_t mask = umask(0);
        umask(mask);
        return *path && replace(path, 0666 & ~mask, false, writer, data);
    }
    errno = EISDIR;
    if (S_ISDIR(status.st_mode) || access(path, W_OK) != 0) return false;
    if (S_ISREG(status.st_mode)) {
        char *target = realpath(path, NULL); /* replace a link's target, not the link */
        bool ok = target &&
                  replace(target, status.st_mode & 0777, keeps_old && status.st_size, writer, data);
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

/* Not every command knows which file is the allocator, but each can see what a file holds. */
static bool is_allocator_source(const char *path) {
    char *target = realpath(path, NULL);
    bool is_c = target && (path_has_extension(target, ".c") || path_has_extension(target, ".h"));
    char *text = is_c ? textfile_read(path, NULL) : NULL;
    bool is_allocator = text && (strstr(text, "mm_init") || strstr(text, "mm_malloc"));
    free(text);
    free(target);
    return is_allocator;
}

static bool may_replace(const outfile_t *output, message_t *why) {
    struct stat status;
    if (stat(output->path, &status) != 0 || !S_ISREG(status.st_mode)) return true;
    for (size_t i = 0; output->inputs && i < output->inputs->count; i++)
        if (path_same_file(output->path, output->inputs->items[i]))
            return fail(why, "this is one of the command's inputs, which not even --force "
                             "replaces; choose another name");
    if (!output->kind) return true; /* a file of the build's own */
    if (is_allocator_source(output->path))
        return fail(why, "this is an allocator's source, which not even --force replaces; choose "
                         "another name");
    if (output->force || status.st_size == 0 || is_own_kind(output->path, output->kind))
        return true;
    return fail(why, "this file exists and is not %s; choose another name, or add --force",
                output->kind->name);
}

bool outfile_write(const outfile_t *output, printer_t *writer, const void *data, message_t *why) {
    if (!may_replace(output, why)) return false;
    const outfile_kind_t *kind = output->kind;
    struct stat status;
    bool keeps_old = writer && kind && stat(output->path, &status) == 0 &&
                     S_ISREG(status.st_mode) &&
                     (kind->is_irreplaceable || !is_own_kind(output->path, kind));
    return write_path(output->path, keeps_old, writer, data) ||
           fail(why, "cannot write: %s", strerror(errno));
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
