#include "course/compile/compile.h"

/* The two copies are compiled at the same time, so each process has a file of its own. */
char *recipe_compile(const recipe_t *recipe, const char *source, const char *flags, char **output) {
    char *path = must_format("%s/compiled-%ld.s", recipe->folder, (long)getpid());
    bool compiled = command_run(output, "%s -fno-common -fno-lto %s -S %s -o %s", recipe->compile,
                                flags, text_quoted(source), text_quoted(path));
    char *assembly = compiled ? textfile_read(path, NULL) : NULL;
    unlink(path);
    return assembly;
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
