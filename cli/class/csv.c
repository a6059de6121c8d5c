#include "cli/class/class.h"

/* ---- Reading --------------------------------------------------------------------------------- */

typedef struct {
    const char *path, *at;
    size_t line;
    const char *separators;
} csv_reader_t;

/* Reads from an opening quote to just after the one that closes it. */
static void read_quoted(csv_reader_t *reader, FILE *cell) {
    size_t first_line = reader->line;
    for (reader->at++; *reader->at != '"' || *++reader->at == '"'; reader->at++) {
        if (!*reader->at)
            fatal("%s:%zu: a quote opens here, and is never closed", reader->path, first_line);
        reader->line += *reader->at == '\n';
        fputc(*reader->at, cell);
    }
    const char *next = reader->at + strspn(reader->at, " ");
    if (reader->line > first_line && *next != '\n' && !strchr(reader->separators, *next))
        fatal("%s:%zu: a quote opens here, and takes in all up to the middle of a cell in line %zu",
              reader->path, first_line, reader->line);
}

/* Stops at the separator or the line's end that follows the cell. */
static char *read_cell(csv_reader_t *reader) {
    char *text = NULL;
    size_t size = 0, blanks = strspn(reader->at, " ");
    FILE *cell = text_stream(&text, &size);
    if (reader->at[blanks] == '"') {
        reader->at += blanks;
        read_quoted(reader, cell);
    }
    while (*reader->at != '\n' && !strchr(reader->separators, *reader->at))
        fputc(*reader->at++, cell);
    fclose(cell);
    return text;
}

/* Reads the next row, and adds each separator that it meets to `met`. */
static csv_row_t read_row(csv_reader_t *reader, char **met) {
    csv_row_t row = {.line = reader->line};
    char after = 0;
    do {
        list_take(&row.cells, read_cell(reader));
        after = *reader->at;
        reader->at += after != '\0';
        if (met) text_add(met, "%c", after);
    } while (after && after != '\n');
    reader->line++;
    return row;
}

/* The one that most rows have. A comma comes last, as it also stands in names and in numbers. */
static char separator_of(csv_reader_t reader) {
    static const char all[] = "\t;,";
    size_t rows[sizeof all] = {0}, best = 0;
    for (reader.separators = all; *reader.at;) {
        char *met = NULL;
        read_row(&reader, &met);
        for (size_t i = 0; all[i]; i++)
            rows[i] += strchr(met, all[i]) != NULL;
    }
    for (size_t i = 1; all[i]; i++)
        if (rows[i] > rows[best]) best = i;
    return all[best];
}

static bool is_empty(const csv_row_t *row) {
    for (size_t i = 0; i < row->cells.count; i++)
        if (*csv_cell(row, i)) return false;
    return true;
}

/* A line of remarks starts with a # and a word. `sep=;` is a note to a spreadsheet. */
static bool is_remark(const csv_row_t *row) {
    const char *first = csv_cell(row, 0);
    return (text_starts(first, "#") && (!text_is(first, "#") || row->cells.count == 1)) ||
           text_starts(first, "sep=");
}

csv_t csv_read(const char *path) {
    size_t size = 0;
    const char *bytes = textfile_bytes(path, &size);
    if (!bytes) fatal("%s: %s", path, strerror(errno));
    const char *text = encoding_decode(bytes, size);
    if (!text) fatal("%s: this is no table in text; save it as CSV", path);
    text = text_replaced(text_replaced(text, "\r\n", "\n"), "\r", "\n");

    csv_t table = {.has_bom = text_starts(text, CSV_BOM)};
    csv_reader_t reader = {path, text + (table.has_bom ? strlen(CSV_BOM) : 0), .line = 1};
    table.separator = separator_of(reader);
    for (reader.separators = must_format("%c", table.separator); *reader.at;) {
        csv_row_t row = read_row(&reader, NULL);
        if (is_empty(&row) || is_remark(&row)) continue;
        table.rows = must_grow(table.rows, &table.capacity, table.count + 1, sizeof row);
        table.rows[table.count++] = row;
    }
    return table;
}

const char *csv_cell(const csv_row_t *row, size_t column) {
    static const char no_break_space[] = "\302\240";
    if (column >= row->cells.count) return "";
    char *text = text_replaced(row->cells.items[column], no_break_space, " ");
    text += strspn(text, " \t\n");
    for (size_t end = strlen(text); end && strchr(" \t\n", text[end - 1]);)
        text[--end] = '\0';
    /* This is how a spreadsheet is told to keep the zeros before a number. */
    if (text_starts(text, "=\"") && text_ends(text + 2, "\""))
        return must_format("%.*s", (int)strlen(text) - 3, text + 2);
    return text;
}

/* ---- Writing --------------------------------------------------------------------------------- */

void csv_print(const char *text, char after, FILE *out) {
    bool has_quotes = strpbrk(text, ",;\t\"\r\n");
    fprintf(out, has_quotes ? "\"%s\"%c" : "%s%c", text_replaced(text, "\"", "\"\""), after);
}

void csv_print_text(const char *text, char after, FILE *out) {
    char first = text[strspn(text, " \t\r\n")];
    const char *line = text_replaced(text, "\n", " ");
    csv_print(must_format("%s%s", first && strchr("=+-@", first) ? "'" : "",
                          encoding_decode(line, strlen(line))),
              after, out);
}
