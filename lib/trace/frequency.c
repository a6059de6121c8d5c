#include "lib/trace/trace.h"

void frequency_add(frequencies_t *table, uint64_t value) {
    size_t known = table->values.count, number = idmap_number(&table->values, value);
    table->counts = must_grow(table->counts, &table->capacity, number + 1, sizeof *table->counts);
    if (number == known) table->counts[number] = 0;
    table->counts[number]++;
    table->total++;
}

frequency_t frequency_take_commonest(frequencies_t *table) {
    if (!table->values.count) return (frequency_t){0};
    size_t best = 0;
    for (size_t number = 1; number < table->values.count; number++)
        if (table->counts[number] > table->counts[best]) best = number;
    frequency_t entry = {table->values.keys[best], table->counts[best]};
    table->counts[best] = 0;
    return entry;
}

void frequency_free(frequencies_t *table) {
    idmap_free(&table->values);
    free(table->counts);
    *table = (frequencies_t){0};
}
