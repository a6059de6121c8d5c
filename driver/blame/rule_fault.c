#include "driver/blame/rule_fault.h"

#include "driver/blame/source_lines.h"
#include "driver/blame/source_words.h"

enum { ROUTINE = 25 }; /* a rule that was broken in so many ops did no harm in most of them */

rule_t rule_fault_first(const access_log_t *log, const format_t *format) {
    rule_t first = RULES;
    for (rule_t rule = 0; rule < RULE_PREVIOUS_FREE && log->run == 1; rule++) {
        const breach_t *breach = &log->breaches[rule];
        if (!breach->count || !violation_counts(format, rule)) continue;
        if (breach->count >= ROUTINE && !breach->was_read) continue;
        if (first == RULES || breach->op < log->breaches[first].op) first = rule;
    }
    return first;
}

static site_t outermost(const access_log_t *log, site_t site) {
    while (log->frames[site.frame].depth > 1)
        site = log->frames[site.frame].caller;
    return site;
}

/* The first line of malloc that works out a value from the request, or 0. */
static size_t size_line(void) {
    line_t head = {0}, line;
    for (size_t number = 1; (line = source_line_at(number)).number; number++) {
        if (!text_is(line.function, "mm_malloc") && !text_is(line.function, "malloc")) continue;
        if (head.number && source_words_derives(line.text, head.text)) return number;
        if (!head.number && strchr(line.text, '(')) head = line;
    }
    return 0;
}

fault_t rule_fault_of_cramped(const access_log_t *log) {
    const cramped_t *cramped = &log->cramped;
    return (fault_t){.cause = CAUSE_NO_ROOM,
                     .site = cramped->header_writer.site,
                     .op = cramped->was_sized_by_request ? log->op : cramped->header_writer.op,
                     .line = cramped->was_sized_by_request ? size_line() : 0};
}

fault_t rule_fault_of_overgrown(const access_log_t *log) {
    site_t site = source_skip_helpers(log, log->overgrown.site);
    return (fault_t){.cause = CAUSE_OVERGROWN,
                     .site = site,
                     .op = log->op,
                     .line = source_only_guard(source_line(log, &site))};
}

fault_t rule_fault_of_old_size(const access_log_t *log) {
    return (fault_t){.cause = CAUSE_WRONG_OLD_SIZE,
                     .site = log->size_source.site,
                     .op = log->op,
                     .access = &log->size_source};
}

/* If no header is ever marked used, the call went by the header as an earlier one had left it. */
fault_t rule_fault_of_taken_block(const access_log_t *log) {
    fault_t fault = {0};
    const access_t *read = NULL;
    for (size_t i = 0; (read = access_log_read(log, i)); i++)
        if (read->address == log->taken_header && read->writer.site.pc &&
            read->writer.op != log->op)
            fault = (fault_t){.cause = CAUSE_OLD_HEADER,
                              .site = read->writer.site,
                              .op = read->writer.op,
                              .access = read};
    return fault;
}

/* Whether the wrong word was right when it was written, and another function changed its block. */
static bool was_outdated(const access_log_t *log, const breach_t *breach) {
    return !(VITAL_RULES >> breach->violation.rule & 1) &&
           (int32_t)(breach->related_writer.order - breach->writer.order) > 0 &&
           source_skip_helpers(log, breach->writer.site).frame !=
               source_skip_helpers(log, breach->related_writer.site).frame;
}

static fault_t with_breach(fault_t fault, const breach_t *breach) {
    fault.breach = breach;
    return fault;
}

fault_t rule_fault_of_breach(const access_log_t *log, rule_t rule) {
    const breach_t *breach = &log->breaches[rule];
    const violation_t *violation = &breach->violation;
    bool wrote_it = breach->writer.site.pc && breach->writer.op == breach->op,
         wrote_related = breach->related_writer.site.pc && breach->related_writer.op == breach->op;
    fault_t fault = {
        .cause = CAUSE_WRONG_WORD, .site = breach->writer.site, .op = breach->op, .breach = breach};
    if (rule != RULE_COPY && log->cramped.size)
        return with_breach(rule_fault_of_cramped(log), breach);
    if (rule == RULE_COPY && log->size_source.size)
        return with_breach(rule_fault_of_old_size(log), breach);
    if (rule == RULE_LARGE_ENOUGH && violation->lacks_only_tags && wrote_it && size_line()) {
        site_t outer = outermost(log, fault.site);
        if (text_is(source_line(log, &outer).function, source_line_at(size_line()).function))
            return (fault_t){.cause = CAUSE_SMALL_SIZE,
                             .site = outer,
                             .op = log->op,
                             .breach = breach,
                             .line = size_line()};
    }
    if (wrote_it && !(wrote_related && was_outdated(log, breach))) return fault;
    if (rule == RULE_OWN_BLOCK && wrote_related) {
        fault.site = breach->related_writer.site; /* a header in the middle of another block */
        return fault;
    }
    fault.cause = CAUSE_MISSING_WRITE;
    fault.site = wrote_related ? breach->related_writer.site : fault_last_site(log);
    return fault;
}

/* Moves a site out to the function from which another site was reached too. */
static site_t beside(const access_log_t *log, site_t site, site_t other) {
    while (site.frame != other.frame) {
        site_t *deeper =
            log->frames[site.frame].depth >= log->frames[other.frame].depth ? &site : &other;
        *deeper = log->frames[deeper->frame].caller;
    }
    return site;
}

fault_t rule_fault_of_stale(const access_log_t *log, const stale_t *stale) {
    writer_t pointer = stale->pointer.writer, holder = log->holder_writer;
    bool has_holder = holder.site.pc && holder.op == stale->taken_in;
    site_t site = has_holder ? holder.site : fault_last_site(log);
    if (pointer.op > stale->taken_in)
        site = pointer.site;
    else if (pointer.op == stale->taken_in && has_holder)
        site = stale->is_live ? beside(log, holder.site, pointer.site)
                              : beside(log, pointer.site, holder.site);
    return (fault_t){.cause = CAUSE_STALE_POINTER, .site = site, .op = log->op, .stale = stale};
}

/*
 * The search is the first function that read the header, and its last comparison chose the
 * block.
 */
fault_t rule_fault_of_small_fit(const access_log_t *log) {
    site_t test = {0};
    bool compares = false;
    for (size_t i = LOG_READS; i--;) {
        const access_t *read = access_log_read(log, i);
        if (!read || read->address != log->small_fit.header || read->order > log->small_fit.order)
            continue;
        site_t site = source_skip_helpers(log, read->site);
        bool is_comparison = source_words_compares(source_line(log, &site).text);
        if (test.pc && (site.frame != test.frame || (compares && !is_comparison))) break;
        test = site;
        compares = is_comparison;
    }
    return test.pc ? (fault_t){.cause = CAUSE_SMALL_FIT, .site = test, .op = log->op}
                   : (fault_t){0};
}
