#include "driver/journal/journal.h"

static const mm_instrumented_t *const second_copy = &mm_hook_listing_instrumented;

const char *source_missing(void) { return second_copy->mm_hook_missing; }

const char *source_path(void) { return mm_hook_table.mm_hook_source; }

line_t source_line(size_t number) {
    if (!number || number > second_copy->mm_hook_line_count) return (line_t){0, "", ""};
    const char *const *pair = &second_copy->mm_hook_lines[2 * (number - 1)];
    return (line_t){number, pair[0], pair[1]};
}

const char *source_code(const char *code, size_t *length) {
    code += strspn(code, " \t");
    const char *end = code;
    for (char quote = 0; *end; end++) {
        if (quote && *end == '\\' && end[1])
            end++;
        else if (quote)
            quote = (char)(*end == quote ? 0 : quote);
        else if (*end == '"' || *end == '\'')
            quote = *end;
        else if (text_starts(end, "//"))
            break;
        else if (text_starts(end, "/*")) {
            const char *close = strstr(end + 2, "*/");
            if (!close || !close[2 + strspn(close + 2, " \t")]) break;
            end = close + 1;
        }
    }
    while (end > code && isspace((unsigned char)end[-1]))
        end--;
    *length = (size_t)(end - code);
    return code;
}

/* Whether a line goes on with the statement of the one before it, as an operator between shows. */
static bool goes_on(size_t number) {
    size_t length = 0, own_length = 0;
    const char *before = source_code(source_line(number - 1).text, &length),
               *own = source_code(source_line(number).text, &own_length);
    if (!length || !own_length || !*source_line(number - 1).function) return false;
    bool ends_comment = length > 1 && text_starts(before + length - 2, "*/");
    return (strchr(",(&|=+-*/?<>", before[length - 1]) && !ends_comment) ||
           (strchr("&|?:+=", *own) && !strchr(";{}", before[length - 1]) &&
            !text_starts(own, "++"));
}

statement_t source_statement(size_t number) {
    statement_t lines = {number, number};
    while (lines.first > 1 && goes_on(lines.first))
        lines.first--;
    while (goes_on(lines.last + 1))
        lines.last++;
    return lines;
}

size_t source_name_length(const char *text) {
    size_t length = 0;
    while (isalnum((unsigned char)text[length]) || text[length] == '_')
        length++;
    return length;
}

const char *source_argument(size_t number, const char *function, size_t index, size_t *length) {
    const char *at = strstr(source_line(number).text, function);
    if (!at || *(at += strlen(function)) != '(') return NULL;
    for (size_t i = 0; i <= index; i++) {
        const char *name = at + 1 + strspn(at + 1, " ");
        *length = source_name_length(name);
        at = name + *length;
        if (*at != ',' && *at != ')') return NULL;
    }
    return at - *length;
}

size_t source_length_of(size_t number) {
    const char *function = source_line(number).function;
    size_t last = number;
    while (*function && text_is(source_line(last + 1).function, function))
        last++;
    return last - number;
}

typedef struct {
    size_t address, line, order;
} line_mark_t;

static int by_address(const void *a, const void *b) {
    const line_mark_t *first = a, *second = b;
    if (first->address != second->address) return first->address < second->address ? -1 : 1;
    return first->order < second->order ? -1 : 1;
}

/* A return address is just past its call, so the mark to find is the last one before it. */
uint32_t source_line_of(uintptr_t pc) {
    static line_mark_t *marks;
    static size_t count, capacity;
    if (!marks) {
        for (const size_t *pair = second_copy->mm_hook_marks; *pair; pair += 2, count++) {
            marks = must_grow(marks, &capacity, count + 1, sizeof *marks);
            marks[count] = (line_mark_t){pair[0], pair[1], count};
        }
        if (!marks) return 0;
        qsort(marks, count, sizeof *marks, by_address);
    }
    size_t low = 0, high = count;
    while (low < high) {
        size_t middle = (low + high) / 2;
        if (marks[middle].address < pc)
            low = middle + 1;
        else
            high = middle;
    }
    return low && low < count ? (uint32_t)marks[low - 1].line : 0;
}

static bool init_copy(pool_t pool) {
    (void)pool;
    return second_copy->mm_hook_copy->mm_hook_init();
}

static bool check_copy(void) { return second_copy->mm_hook_copy->mm_hook_check(); }

const allocator_t *source_allocator(void) {
    static allocator_t copy;
    const mm_hooks_t *hooks = second_copy->mm_hook_copy;
    copy = *allocator_at(0);
    copy.init = init_copy;
    copy.malloc = hooks->mm_hook_malloc;
    copy.free = hooks->mm_hook_free;
    copy.realloc = hooks->mm_hook_realloc;
    copy.check = copy.check ? check_copy : NULL;
    copy.dump = hooks->mm_hook_dump;
    copy.reserved = hooks->mm_hook_reserved;
    return &copy;
}

const global_t *source_globals(void) {
    enum { GLOBALS_MAX = 256 };
    static global_t globals[GLOBALS_MAX + 1];
    size_t count = 0, bytes = 0;
    for (const mm_global_t *each = second_copy->mm_hook_globals; each->mm_hook_name; each++) {
        if (count == GLOBALS_MAX || bytes + each->mm_hook_size > GLOBAL_BYTES_MAX) continue;
        const void *address = (const void *)each->mm_hook_address;
        globals[count++] = (global_t){each->mm_hook_name,     address,
                                      each->mm_hook_size,     each->mm_hook_item_size,
                                      replay_offset(address), each->mm_hook_is_pointer};
        bytes += each->mm_hook_size;
    }
    return globals;
}

bool source_has_global(const char *name) {
    for (const global_t *global = source_globals(); global->name; global++)
        if (text_is(global->name, name)) return true;
    return false;
}
