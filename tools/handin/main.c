/* main.c - the steps of `make handin` that have to read C. Each is a filter. */
#include <stdlib.h>
#include <string.h>

#include "driver/base/outfile.h"
#include "tools/handin/edit.h"
#include "tools/handin/globals.h"

static const char usage[] = "usage: handin-filter team | adapt [OLD NEW]... | globals PATH";

int main(int argc, char **argv) {
    error_prefix = "handin";
    if (argc < 2) fatal("%s", usage);
    bool globals = argc == 3 && strcmp(argv[1], "globals") == 0;
    source_t source = source_read(stdin, globals);
    if (globals) {
        globals_report(&source, argv[2]);
    } else if (strcmp(argv[1], "team") == 0) {
        const char *const values[TEAM_FIELDS] = {getenv("HANDIN_TEAM"), getenv("HANDIN_NAME"),
                                                 getenv("HANDIN_ID"), getenv("HANDIN_NAME2"),
                                                 getenv("HANDIN_ID2")};
        edit_fill_team(&source, values);
    } else if (strcmp(argv[1], "adapt") == 0) {
        edit_adapt(&source, argv + 2);
    } else {
        fatal("%s", usage);
    }
    source_free(&source);
    outfile_finish_stdout(stdout);
    return EXIT_SUCCESS;
}
