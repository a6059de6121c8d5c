/* path.h - the names of files. A function that returns `char *` returns a new string: free it. */
#ifndef BASE_PATH_H
#define BASE_PATH_H

#include <stdbool.h>

/* The part of a path after its last slash. */
const char *path_file_name(const char *path);

/* The part before it, or ".". */
char *path_folder(const char *path);

/* A name in a folder. An absolute name stays as it is. */
char *path_join(const char *folder, const char *name);

/* Whether a name ends in an extension such as ".rep", in either case. */
bool path_has_extension(const char *path, const char *extension);

/* Whether two paths lead to one existing file. */
bool path_same_file(const char *a, const char *b);

/* Makes a folder, unless it is there. A failure is fatal. */
void path_make_folder(const char *path);

/* A path from the running program's folder. */
char *path_beside(const char *argv0, const char *relative_path);

/* The same if there is such a file, or else the path as it is. */
char *path_bundled(const char *argv0, const char *relative_path);

#endif
