#include "course/compile/compile.h"

/* The register that an ARM64 instruction divides by, or NULL if the line is no such instruction. */
static char *divisor_in(const char *line) {
    const char *operands = assembly_operands(line, "udiv");
    if (!operands) operands = assembly_operands(line, "sdiv");
    const char *last = operands && strchr("wx", *operands) ? strchr(operands, ',') : NULL;
    if (!last || !(last = strchr(last + 1, ','))) return NULL;
    last += strspn(last, ", \t");
    return must_format("%.*s", (int)strcspn(last, " \t;/"), last);
}

/* This comes after optimization, so a division that x86 would never reach is not tested. */
static char *with_divisors_tested(char *assembly) {
    const char *prefix = strstr(assembly, ".subsections_via_symbols") ? "_" : "";
    char *text = NULL;
    size_t size = 0;
    FILE *out = text_stream(&text, &size);
    for (char *line = NULL; (line = text_next_line(&assembly));) {
        const char *divisor = divisor_in(line);
        if (divisor)
            fprintf(out, "\tcbnz %s, .+8\n\tbl %s" RECIPE_DIVIDED_BY_ZERO "\n", divisor, prefix);
        fprintf(out, "%s\n", line);
    }
    fclose(out);
    return text;
}

/*
 * The two copies are compiled at the same time, so each process has a file of its own. On ARM a
 * table of jumps has distances of one byte, which added instructions could overflow.
 */
char *recipe_compile(const recipe_t *recipe, const char *source, const char *flags, char **output) {
    bool is_x86 = toolchain_is_x86(recipe->compiler);
    char *path = must_format("%s/compiled-%ld.s", recipe->folder, (long)getpid());
    bool compiled = command_run(output, "%s -fno-common -fno-lto %s %s -S %s -o %s",
                                recipe->compile, is_x86 ? "" : "-fno-jump-tables", flags,
                                text_quoted(source), text_quoted(path));
    char *assembly = compiled ? textfile_read(path, NULL) : NULL;
    unlink(path);
    return assembly && !is_x86 ? with_divisors_tested(assembly) : assembly;
}

bool recipe_assemble(const recipe_t *recipe, const list_t *assemblies, const char *name,
                     char **output) {
    char *commands = NULL, *object = must_format("%s/%s.o", recipe->folder, name);
    list_t parts = {0};
    for (size_t i = 0; i < assemblies->count; i++) {
        char *source = must_format("%s/%s%zu.s", recipe->folder, name, i);
        outfile_text(source, assemblies->items[i]);
        list_add(&parts, assemblies->count > 1 ? must_format("%s.o", source) : object);
        text_add(&commands, "%s -c %s -o %s && ", recipe->assemble, text_quoted(source),
                 text_quoted(parts.items[i]));
    }
    if (parts.count == 1) return command_run(output, "%s :", commands);
    return command_run(output, "%s %s -r -nostdlib %s -o %s", commands, recipe->assemble,
                       list_quoted(&parts), text_quoted(object));
}
