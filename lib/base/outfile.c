#include "lib/base/base.h"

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
    bool own = target && kind->extension && path_has_extension(target, kind->extension);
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
    return fail(why, "this file exists and is not %s; choose another name%s", output->kind->name,
                output->cannot_be_forced ? "" : ", or add --force");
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

void outfile_insist(const outfile_t *output) {
    message_t why;
    if (output->path && !outfile_probe(output, &why)) fatal("%s: %s", output->path, why.text);
}

typedef struct {
    const void *bytes;
    size_t size;
} contents_t;

static void print_contents(const void *data, FILE *out) {
    const contents_t *contents = data;
    fwrite(contents->bytes, 1, contents->size, out);
}

bool outfile_try_bytes(const char *path, const void *bytes, size_t size) {
    return write_path(path, false, print_contents, &(contents_t){bytes, size});
}

bool outfile_try_keeping(const char *path, const char *text) {
    return write_path(path, true, print_contents, &(contents_t){text, strlen(text)});
}

void outfile_text(const char *path, const char *text) {
    if (!outfile_try_bytes(path, text, strlen(text)))
        fatal("%s: cannot write: %s", path, strerror(errno));
}

void outfile_copy(const char *from, const char *to) {
    contents_t contents = {0};
    struct stat status;
    char *bytes = textfile_bytes(from, &contents.size);
    if (!bytes || stat(from, &status) != 0) fatal("%s: %s", from, strerror(errno));
    contents.bytes = bytes;
    if (!replace(to, (status.st_mode & 0755) | 0200, false, print_contents, &contents))
        fatal("%s: cannot write: %s", to, strerror(errno));
    free(bytes);
}

static char *hidden_copy_of(const char *path) {
    const char *name = path_file_name(path);
    return must_format("%.*s.%s.written", (int)(name - path), path, name);
}

bool outfile_track(const char *path, const char *text) {
    char *copy = hidden_copy_of(path);
    contents_t contents = {text, strlen(text)};
    bool is_written = write_path(path, !same_bytes(path, copy), print_contents, &contents) &&
                      write_path(copy, false, print_contents, &contents);
    free(copy);
    return is_written;
}

bool outfile_withdraw(const char *path) {
    char *copy = hidden_copy_of(path);
    bool is_gone =
        !path_is_file(path) || (same_bytes(path, copy) ? unlink(path) == 0 : set_aside(path));
    if (is_gone) unlink(copy);
    free(copy);
    return is_gone;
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
