/* main.c - `make bench`. docs/figures.md explains the method. */

#include "tools/bench/bench.h"

int verbose; /* some mm.c files read the driver's flag */

int main(int argc, char **argv) {
    error_prefix = "bench";
    if (argc == 4 && strcmp(argv[1], "--worker") == 0) return peers_work(argv[2], argv[3]);
    if (argc > 4 && strcmp(argv[1], "--program") == 0)
        return program_print_row(argv[0], argv[2], argv[3], argv + 4) ? EXIT_SUCCESS : EXIT_FAILURE;
    if (argc != 2) fatal("usage: bench TRACE-FOLDER");
    bool complete = peers_compare(argv[0], argv[1]);
    scaling_print();
    threads_print();
    outfile_finish_stdout(stdout);
    return complete ? EXIT_SUCCESS : EXIT_FAILURE;
}
