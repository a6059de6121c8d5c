/* main.c - ./tracetool, which is `malloclab trace` as a program of its own. */
#include "cli/trace/tracetool.h"

int main(int argc, char **argv) {
    int status = tracetool_run(argv[0], "tracetool", argv + (argc > 0));
    outfile_finish_stdout(stdout);
    return status;
}
