#include "lib/process/process.h"

#include <fcntl.h>
#include <sys/statvfs.h>
#include <utime.h>

enum {
    CACHE_BYTES_MAX = 128 << 20, /* past this, the entries that were used longest ago go */
    ENTRY_COST = 16 << 10,       /* the least that an entry counts for, which bounds their number */
    ROOM_MIN = 16 << 20,         /* with less on the disk, a compiler may fail for that alone */
    SCRATCH_SECONDS = 7 * 86400  /* an older scratch folder was left by a run that was killed */
};

static const char *cache_folder, *scratch_root;
static uint64_t program_version;

static bool has_room(const char *folder) {
    struct statvfs disk;
    return statvfs(folder, &disk) != 0 || !disk.f_blocks ||
           (uint64_t)disk.f_bavail * disk.f_frsize >= ROOM_MIN;
}

/* A disk that is mounted `noexec` does not allow that, whatever a file's mode is. */
static bool can_run_programs(const char *folder) {
    char *path = path_join(folder, "program");
    int file = open(path, O_WRONLY | O_CREAT | O_CLOEXEC, S_IRWXU);
    bool can = file >= 0 && close(file) == 0 && access(path, X_OK) == 0;
    unlink(path);
    return can;
}

static char *scratch_in(const char *folder) {
    char *path = folder && has_room(folder) ? mkdtemp(path_join(folder, "malloclab.XXXXXX")) : NULL;
    if (!path || can_run_programs(path)) return path;
    rmdir(path);
    return NULL;
}

/* A cache that cannot be written only costs time. One that cannot run programs still keeps them. */
void cache_open(const char *folder, uint64_t version) {
    const char *temporary = getenv("TMPDIR");
    if (!temporary || *temporary != '/') temporary = "/tmp";
    program_version = version;
    cache_folder = folder && path_try_folder(folder) ? realpath(folder, NULL) : NULL;
    scratch_root = scratch_in(cache_folder);
    if (!scratch_root) scratch_root = scratch_in(temporary);
    if (!scratch_root)
        fatal("there is nowhere to work: %s and %s cannot be written, cannot run programs (as on a "
              "noexec mount), or have less than %d MiB free. XDG_CACHE_HOME or TMPDIR can name "
              "another folder",
              folder ? folder : "the cache", temporary, ROOM_MIN >> 20);
    process_delete_at_end(scratch_root);
}

char *cache_scratch(void) {
    char *folder = path_join(scratch_root, "XXXXXX");
    if (!mkdtemp(folder)) fatal("%s: cannot make this folder: %s", folder, strerror(errno));
    return folder;
}

static char *entry_path(uint64_t key) {
    return must_format("%s/%016" PRIx64, cache_folder, random_mix(key) ^ program_version);
}

/* An entry's checksum stands at its end. */
char *cache_get(uint64_t key, size_t *size) {
    size_t length = 0;
    uint64_t sum = 0;
    char *path = cache_folder ? entry_path(key) : NULL,
         *bytes = path ? textfile_bytes(path, &length) : NULL;
    if (!bytes || length < sizeof sum) return NULL;
    length -= sizeof sum;
    memcpy(&sum, bytes + length, sizeof sum);
    if (sum != text_digest_bytes(key, bytes, length)) return NULL;
    utime(path, NULL);
    bytes[length] = '\0';
    if (size) *size = length;
    return bytes;
}

typedef struct {
    char *path;
    time_t used;
    uint64_t cost;
} entry_t;

static int newest_first(const void *a, const void *b) {
    const entry_t *first = a, *second = b;
    return (first->used < second->used) - (first->used > second->used);
}

static void trim_cache(void) {
    list_t names = path_list(cache_folder);
    entry_t *entries = must_calloc(names.count, sizeof *entries);
    size_t count = 0;
    for (size_t i = 0; i < names.count; i++) {
        char *path = path_join(cache_folder, names.items[i]);
        struct stat status;
        if (lstat(path, &status) != 0) continue;
        if (S_ISREG(status.st_mode) && strspn(names.items[i], "0123456789abcdef") == 16)
            entries[count++] =
                (entry_t){path, status.st_mtime, size_max((size_t)status.st_size, ENTRY_COST)};
        else if (text_starts(names.items[i], "malloclab.") &&
                 time(NULL) - status.st_mtime > SCRATCH_SECONDS)
            command_run(NULL, "rm -rf -- %s", text_quoted(path));
    }
    qsort(entries, count, sizeof *entries, newest_first);
    uint64_t total = 0;
    for (size_t i = 0; i < count; i++) {
        if ((total += entries[i].cost) > CACHE_BYTES_MAX) unlink(entries[i].path);
        free(entries[i].path);
    }
    free(entries);
    list_free(&names);
}

/* What was found out on a full disk may be wrong, and is not kept. */
void cache_put(uint64_t key, const void *bytes, size_t size) {
    if (!cache_folder || !has_room(cache_folder) || !has_room(scratch_root)) return;
    uint64_t sum = text_digest_bytes(key, bytes, size);
    char *entry = memcpy(must_calloc(size + sizeof sum, 1), bytes, size);
    memcpy(entry + size, &sum, sizeof sum);
    if (outfile_try_bytes(entry_path(key), entry, size + sizeof sum)) trim_cache();
    free(entry);
}

bool cache_get_file(uint64_t key, const char *path) {
    size_t size = 0;
    char *bytes = cache_get(key, &size);
    bool is_copied = bytes && outfile_try_bytes(path, bytes, size);
    free(bytes);
    return is_copied;
}

void cache_put_file(uint64_t key, const char *path) {
    size_t size = 0;
    char *bytes = textfile_bytes(path, &size);
    if (bytes) cache_put(key, bytes, size);
    free(bytes);
}
