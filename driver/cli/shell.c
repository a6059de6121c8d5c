#include "driver/cli/cli.h"

#include <math.h>

#include "driver/heap/heap.h"
#include "memlib.h"

enum {
    WORDS_MAX = 4,
    RANDOM_IDS = 16,   /* `random` draws ids below this, so that a dump stays short */
    RANDOM_SIZE = 1024 /* its largest request, when there is no pool to go by */
};

/* In shared memory, so that a crash can be placed. */
typedef struct {
    progress_t progress;
    uint32_t line;
    int status;
    bool done;
    trace_t trace; /* the ops that succeeded */
    replay_t replay;
    random_t random;
    const options_t *options;
    const format_t *format; /* for an allocator that has no dump of its own */
    list_t
        inputs; /* the allocator's sources, standard input, and then the files that were loaded */
    trace_t loaded;     /* the last of them, ... */
    size_t loaded_done; /* ... and how many of its ops have run */
    const global_t *globals;
} shell_t;

static const char help[] = "a ID BYTES       allocate\n"
                           "r ID BYTES       reallocate\n"
                           "f ID             free\n"
                           "dump             show the allocator's structures and the live ids\n"
                           "check            check the heap and every payload\n"
                           "random N [SEED]  run and show N random ops\n"
                           "load FILE [OPS]  start over, and run a trace or its first OPS ops\n"
                           "step [N]         run and show its next op, or its next N\n"
                           "save FILE        write the ops that succeeded as a trace\n"
                           "help             show this\n"
                           "quit             leave\n";

static void stop_broken(shell_t *shell) {
    printf("ERROR [line %" PRIu32 "]: %s\n", shell->line, shell->replay.why.text);
    shell->status = EXIT_ALLOCATOR;
    shell->done = true;
}

static void print_placement(const shell_t *shell, block_t block) {
    const allocator_t *allocator = shell->replay.allocator;
    printf("offset=%zu size=%zu%s\n", replay_offset(block.ptr),
           allocator->reserved ? allocator->reserved(block.ptr) : block.size,
           allocator->reserved ? "" : " (or more: this mm.c has no mm_reserved)");
}

typedef enum { SHOW_NOTHING, SHOW_RESULT, SHOW_OP_AND_RESULT } show_t;

static bool run_request(shell_t *shell, request_t request, show_t show, message_t *why) {
    op_t op;
    if (!trace_admit(&shell->trace, request, shell->line, &op, why)) return false;
    if (show == SHOW_OP_AND_RESULT) printf("%s -> ", trace_op_text(&shell->trace, op).text);
    shell->progress.heartbeat++;
    step_t step = replay_step(&shell->replay, op);
    if (step == STEP_BROKEN) {
        stop_broken(shell);
    } else if (step == STEP_NO_MEMORY) {
        if (show == SHOW_NOTHING) return fail(why, "%s", shell->replay.why.text);
        puts("failed");
    } else {
        trace_push(&shell->trace, op);
        if (show == SHOW_NOTHING) return true;
        if (op.size)
            print_placement(shell, blocks_get(&shell->replay.blocks, op.slot));
        else
            puts("freed");
    }
    return true;
}

static bool do_op(shell_t *shell, const char *const words[], size_t count, message_t *why) {
    request_t request = {0};
    if (!read_request(words, count, &request, why)) return false;
    if (request.kind != OP_FREE && count < 3) return fail(why, "'%s' needs a size", words[0]);
    if (request.kind == OP_ALLOC && !request.size) return fail(why, "the size must be 1 or more");
    return run_request(shell, request, SHOW_RESULT, why);
}

static request_t random_request(shell_t *shell) {
    size_t pool = shell->replay.pool.bytes;
    uint64_t id = random_between(&shell->random, 0, RANDOM_IDS - 1);
    uint64_t size = random_between(&shell->random, 1, pool ? pool / 8 + 1 : RANDOM_SIZE);
    bool resize = random_between(&shell->random, 0, 3) == 0;
    op_t op;
    message_t ignored;
    request_t request = {OP_ALLOC, id, size};
    if (!trace_admit(&shell->trace, request, shell->line, &op, &ignored)) /* it is live */
        request.kind = resize ? OP_REALLOC : OP_FREE;
    return request;
}

static bool do_random(shell_t *shell, const char *const words[], size_t count, message_t *why) {
    uint64_t ops = 0, seed = shell->random.state;
    if (count < 2 || count > 3) return fail(why, "usage: random N [SEED]");
    if (!number_parse(words[1], "the count", &ops, why)) return false;
    if (ops > TRACE_OPS_MAX) return fail(why, "the count must be at most %d", TRACE_OPS_MAX);
    if (count == 3 && !number_parse(words[2], "the seed", &seed, why)) return false;
    shell->random.state = seed;
    for (; ops && !shell->done; ops--)
        if (!run_request(shell, random_request(shell), SHOW_OP_AND_RESULT, why)) return false;
    return true;
}

static void do_dump(const shell_t *shell) {
    const allocator_t *allocator = shell->replay.allocator;
    if (allocator->dump) {
        allocator->dump();
    } else {
        printf("the heap has %zu bytes (this mm.c has no mm_dump)\n", mem_heapsize());
        puts(format_text_describe(shell->format).text);
        listing_t listing = {shell->format,         heap_now(),          &shell->trace,
                             &shell->replay.blocks, .context = SIZE_MAX, .globals = shell->globals};
        free_lists_print_heap(&listing, SIZE_MAX, stdout);
    }
    puts("live ids:");
    for (uint32_t slot = 0; slot < shell->trace.ids.count; slot++) {
        block_t block = blocks_get(&shell->replay.blocks, slot);
        if (!block.size) continue;
        printf("  id %" PRIu64 ": requested=%zu ", shell->trace.ids.keys[slot], block.size);
        print_placement(shell, block);
    }
}

static void do_check(shell_t *shell) {
    if (!replay_audit(&shell->replay))
        stop_broken(shell);
    else
        puts(shell->replay.allocator->check ? "ok" : "ok (payloads only: there is no mm_check)");
}

static char *trimmed(char *text) {
    size_t length = strlen(text);
    while (length && isspace((unsigned char)text[length - 1]))
        text[--length] = '\0';
    return text + strspn(text, " \t");
}

/* If a line begins with a word, in either case, returns what follows it. */
static char *after_word(char *line, const char *word) {
    size_t length = strlen(word);
    bool matches = strcspn(line, " \t") == length && strncasecmp(line, word, length) == 0;
    return matches ? trimmed(line + length) : NULL;
}

static bool do_save(shell_t *shell, char *rest, message_t *why) {
    message_t cause;
    const char *forced = after_word(rest, "--force"), *path = forced ? forced : rest;
    outfile_t output = {path, &trace_file_kind, &shell->inputs, shell->options->force || forced,
                        false};
    if (!*path) return fail(why, "usage: save FILE");
    if (!shell->trace.op_count) return fail(why, "there are no ops to save yet");
    if (!write_trace_file(&shell->trace, &output, &cause)) {
        shell->status = EXIT_USAGE;
        return fail(why, "%s: %s", path, cause.text);
    }
    printf("saved %zu ops to %s\n", shell->trace.op_count, path);
    return true;
}

/* Runs the next ops of the loaded trace. */
static bool run_loaded(shell_t *shell, uint64_t count, show_t show, message_t *why) {
    const trace_t *loaded = &shell->loaded;
    const char *path = shell->inputs.items[shell->inputs.count - 1];
    for (; count && shell->loaded_done < loaded->op_count && !shell->done; count--) {
        op_t op = loaded->ops[shell->loaded_done++];
        request_t request = {(op_kind_t)op.kind, loaded->ids.keys[op.slot], op.size};
        message_t cause;
        if (!run_request(shell, request, show, &cause))
            return fail(why, "%s:%" PRIu32 ": %s", path, (uint32_t)op.line, cause.text);
        if (shell->done) printf("  at %s:%" PRIu32 "\n", path, (uint32_t)op.line);
    }
    return true;
}

static bool do_step(shell_t *shell, const char *const words[], size_t count, message_t *why) {
    uint64_t ops = 1;
    if (count > 2) return fail(why, "usage: step [N]");
    if (count == 2 && !number_parse(words[1], "the count", &ops, why)) return false;
    if (shell->loaded_done == shell->loaded.op_count)
        return fail(why, "there is no op left to step to; `load FILE OPS` brings some");
    return run_loaded(shell, ops, SHOW_OP_AND_RESULT, why);
}

/* A last word that is a number is the count, unless the whole is the name of a file. */
static bool cut_off_count(char *rest, uint64_t *count, message_t *why) {
    char *last = rest + strlen(rest);
    while (last > rest && !isspace((unsigned char)last[-1]))
        last--;
    if (last == rest || !number_like(last) || access(rest, F_OK) == 0) return true;
    last[-1] = '\0';
    return number_parse(last, "the count", count, why);
}

static bool do_load(shell_t *shell, char *rest, message_t *why) {
    uint64_t count = UINT64_MAX;
    trace_t trace;
    if (!*rest) return fail(why, "usage: load FILE [OPS]");
    if (!cut_off_count(rest, &count, why)) return false;
    const char *path = trimmed(rest);
    shell->progress.patience = INFINITY;
    if (!read_trace(path, &trace, NULL)) {
        shell->status = EXIT_USAGE;
        return fail(why, "%s was not loaded", path);
    }
    shell->progress.heartbeat++;
    shell->progress.patience = 0;
    trace_free(&shell->loaded);
    trace_free(&shell->trace);
    shell->loaded = trace;
    shell->loaded_done = 0;
    list_add(&shell->inputs, path);
    if (replay_start(&shell->replay) != STEP_OK) stop_broken(shell);
    if (!run_loaded(shell, count, SHOW_NOTHING, why)) return false;
    if (!shell->done)
        printf("loaded %zu of %zu ops from %s\n", shell->loaded_done, trace.op_count, path);
    return true;
}

/* Cuts a line into words, up to a comment. Returns how many, counting at most WORDS_MAX. */
static size_t split_words(char *line, const char *words[]) {
    size_t count = 0;
    line[strcspn(line, "#")] = '\0';
    for (char *word = strtok(line, " \t"); word && count < WORDS_MAX; word = strtok(NULL, " \t"))
        words[count++] = word;
    return count;
}

static bool do_line(shell_t *shell, char *line, message_t *why) {
    /* A file's name may hold spaces and `#`, so it is the whole rest of the line. */
    char *to_save = after_word(line, "save"), *to_load = after_word(line, "load");
    if (to_save) return do_save(shell, to_save, why);
    if (to_load) return do_load(shell, to_load, why);

    const char *words[WORDS_MAX];
    size_t count = split_words(line, words);
    op_kind_t kind = OP_ALLOC;
    if (count == 0) return true;
    if (read_op_kind(words[0], &kind)) return do_op(shell, words, count, why);
    if (strcasecmp(words[0], "random") == 0) return do_random(shell, words, count, why);
    if (strcasecmp(words[0], "step") == 0) return do_step(shell, words, count, why);

    const char *command = count == 1 ? words[0] : "";
    if (strcasecmp(command, "dump") == 0)
        do_dump(shell);
    else if (strcasecmp(command, "check") == 0)
        do_check(shell);
    else if (strcasecmp(command, "help") == 0)
        fputs(help, stdout);
    else if (strcasecmp(command, "quit") == 0 || strcasecmp(command, "exit") == 0)
        shell->done = true;
    else
        return fail(why, "unknown command '%.40s%s'; `help` lists them", words[0],
                    count > 1 ? " ..." : "");
    return true;
}

/* Waits for a line, for as long as the user likes. */
static bool next_line(shell_t *shell, char **line, size_t *capacity) {
    shell->progress.patience = INFINITY;
    if (isatty(STDIN_FILENO)) printf("%s> ", shell->replay.allocator->name);
    fflush(stdout);
    bool got = getline(line, capacity, stdin) >= 0;
    shell->progress.heartbeat++;
    shell->progress.patience = 0;
    shell->line++;
    return got;
}

static void read_commands(void *data) {
    shell_t *shell = data;
    const allocator_t *allocator = shell->replay.allocator;
    list_extend(&shell->inputs, &shell->options->inputs);
    list_add(&shell->inputs, "/dev/stdin");
    step_t started = replay_start(&shell->replay);
    if (started == STEP_NO_MEMORY && shell->replay.pool.bytes) {
        note("--pool for %s must be %s", allocator->name, allocator->pool_rule);
        shell->status = EXIT_USAGE;
        shell->done = true;
    } else if (started != STEP_OK) {
        stop_broken(shell);
    } else if (isatty(STDIN_FILENO)) {
        puts("Type `help` for the commands.");
    }

    char *line = NULL;
    size_t capacity = 0;
    message_t why;
    while (!shell->done && next_line(shell, &line, &capacity))
        if (!do_line(shell, trimmed(line), &why))
            printf("error: line %" PRIu32 ": %s\n", shell->line, why.text);
    free(line);
    replay_free(&shell->replay);
    trace_free(&shell->trace);
    trace_free(&shell->loaded);
    list_free(&shell->inputs);
}

int shell_run(const options_t *all_options) {
    const allocator_t *allocator = all_options->entrants->allocator;
    const score_options_t *options = &all_options->explaining.run;
    size_t pool_bytes = all_options->pool;
    shell_t *shell = isolate_share(sizeof *shell);
    shell->options = all_options;
    if (!allocator->dump) shell->format = learn_format(allocator, NULL, options);
    allocator = list_blocks_allocator(allocator, shell->format, &shell->globals);
    pool_t fixed = {pool_bytes, allocator->natural_alignment};
    shell->replay = (replay_t){.allocator = allocator,
                               .trace = &shell->trace,
                               .pool = pool_bytes ? fixed : allocator_scoring_pool(),
                               .checks = options->checks};
    watch_t watch = {.progress = &shell->progress,
                     .timeout = options->timeout,
                     .output = OUTPUT_SHOWN,
                     .no_fork = options->no_fork};
    if (isolate_run(read_commands, shell, watch, &shell->replay.why) != ENDED_WELL)
        stop_broken(shell);
    int status = shell->status;
    isolate_unshare(shell, sizeof *shell);
    return status;
}
