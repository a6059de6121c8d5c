#include "course/csource/csource.h"

static char *trimmed(const char *from, const char *to) {
    while (from < to && *from == ' ')
        from++;
    while (from < to && to[-1] == ' ')
        to--;
    return must_format("%.*s", (int)(to - from), from);
}

signature_t signature_parse(const char *prototype) {
    signature_t signature = {.result = "", .name = ""};
    const char *at = strchr(prototype, '('), *name = at;
    if (!at) return signature;
    while (name > prototype && !strchr(" *", name[-1]))
        name--;
    signature.result = trimmed(prototype, name);
    signature.name = trimmed(name, at);
    while (*at && *at != ')') {
        const char *start = at + 1;
        at = start + strcspn(start, ",)");
        char *type = trimmed(start, at);
        if (*type && !text_is(type, "void")) list_take(&signature.parameters, type);
    }
    return signature;
}

char *signature_declare(const char *type, const char *name) {
    return must_format("%s%s%s", type, signature_is_pointer(type) ? "" : " ", name);
}

char *signature_head(const signature_t *signature, const char *const names[]) {
    const list_t *types = &signature->parameters;
    char *head = must_format("%s(", signature_declare(signature->result, signature->name));
    for (size_t i = 0; i < types->count; i++)
        text_add(&head, "%s%s", i ? ", " : "", signature_declare(types->items[i], names[i]));
    text_add(&head, "%s)", types->count ? "" : "void");
    return head;
}

char *signature_call_with_zeros(const char *prototype) {
    signature_t signature = signature_parse(prototype);
    if (!*signature.name) return must_format("0");
    char *call = must_format("%s(", signature.name);
    for (size_t i = 0; i < signature.parameters.count; i++)
        text_add(&call, "%s0", i ? "," : "");
    text_add(&call, ")");
    return call;
}

bool signature_is_pointer(const char *type) { return text_ends(type, "*"); }

bool signature_is_narrow(const char *type) {
    if (text_starts(type, "const ")) type += strlen("const ");
    return text_is(type, "int") || text_starts(type, "unsigned") ? !strstr(type, "long")
                                                                 : text_ends(type, "32_t");
}
