# table.awk - the table of `make versus`, from several runs of `mdriver --json` on each version.
# The variable `which` says whose runs follow: "old" or "new". mdriver prints one trace to a line.

# The text of a field's value. A quote inside a string is escaped, so no string can hold the key.
function field(key,    rest) {
    rest = substr($0, index($0, " \"" key "\": ") + length(key) + 5)
    if (rest !~ /^"/) return substr(rest, 1, match(rest, /[,}]/) - 1)
    match(rest, /^"([^"\\]|\\.)*"/)
    rest = substr(rest, 2, RLENGTH - 2)
    gsub(/\\"/, "\"", rest)
    gsub(/\\u003c/, "<", rest)
    return rest
}

# Keeps the samples of one figure in rising order.
function add_sample(key, value,    i) {
    for (i = ++samples[key]; i > 1 && sample[key, i - 1] > value; i--)
        sample[key, i] = sample[key, i - 1]
    sample[key, i] = value
}

function median(key) { return sample[key, int((samples[key] + 1) / 2)] }

function percent(old, new) { return old > 0 ? sprintf("%+.1f%%", 100 * (new - old) / old) : "-" }

# Two speeds differ only if all runs of one were faster than all runs of the other, and by a margin.
function speed_change(row,    old, new) {
    old = "old" SUBSEP row
    new = "new" SUBSEP row
    if (sample[new, 1] > sample[old, samples[old]] && median(new) > 1.05 * median(old) ||
        sample[old, 1] > sample[new, samples[new]] && median(old) > 1.05 * median(new))
        return percent(median(old), median(new))
    return "within noise"
}

function util_of(version, row) {
    return valid[version, row] ? sprintf("%.1f%%", 100 * util[version, row]) : "fails"
}

function steps_of(version, row) {
    if (!valid[version, row] || steps[version, row] == "") return "-"
    return (is_cut[version, row] ? ">" : "") steps[version, row]
}

function kops_of(version, row) {
    return valid[version, row] ? sprintf("%.0f", median(version SUBSEP row)) : "-"
}

function print_row(row, name,    both, counted) {
    both = valid["old", row] && valid["new", row]
    counted = both && steps["old", row] != "" && steps["new", row] != "" &&
              !is_cut["old", row] && !is_cut["new", row]
    printf layout, name, util_of("old", row), util_of("new", row),
        both ? sprintf("%+.1f", 100 * (util["new", row] - util["old", row])) : "-",
        steps_of("old", row), steps_of("new", row),
        counted ? percent(steps["old", row], steps["new", row]) : "-",
        kops_of("old", row), kops_of("new", row), both ? speed_change(row) : "-"
}

function print_score(version) {
    if (!valid[version, "all"])
        printf "Score of the %s version: 0, as it fails %d of the traces. ./mdriver on it says why.\n",
            version, errors[version]
    else
        printf "Score of the %s version: %.1f (util) + %.1f (thru) = %.1f/%s\n", version,
            util_points[version], median(version SUBSEP "thru"),
            util_points[version] + median(version SUBSEP "thru"), scale
}

/^  [{]"trace": / {
    row = substr($2, 1, length($2) - 1) + 0
    if (field("verdict") == "bad trace") next
    if (row >= rows) rows = row + 1
    names[row] = field("name")
    if (length(names[row]) > width) width = length(names[row])
    if (field("valid") != "true") failed[which, row] = 1
    valid[which, row] = !failed[which, row]
    util[which, row] = field("util")
    add_sample(which SUBSEP row, field("kops") + 0)
    if (field("steps") == "null") next
    steps[which, row] = field("steps")
    steps[which, "all"] = sprintf("%.0f", steps[which, "all"] + field("steps"))
    if (field("steps_ops") + 0 < field("ops") + 0) is_cut[which, row] = is_cut[which, "all"] = any_cut = 1
}

/^ "totals": / {
    if (field("errors") + 0 > errors[which]) errors[which] = field("errors") + 0
    valid[which, "all"] = !errors[which]
    util[which, "all"] = field("util")
    util_points[which] = field("util_points")
    scale = field("scale")
    add_sample(which SUBSEP "all", field("kops") + 0)
    add_sample(which SUBSEP "thru", field("thru_points") + 0)
}

END {
    if (width < 10) width = 10
    layout = "%-" width "s %7s %7s %7s | %11s %11s %8s | %8s %8s %s\n"
    printf "%-" width "s %23s | %32s | %s\n", "", "utilization", "steps", "speed in Kops"
    printf layout, "trace", "old", "new", "change", "old", "new", "change", "old", "new", "change"
    for (row = 0; row < rows; row++)
        if (row in names) print_row(row, names[row])
    print_row("all", "all traces")
    print ""
    print_score("old")
    print_score("new")
    print "\nUtilization and steps are the same in every run. The two versions were timed in turns, and"
    print "each speed is the middle one of " samples["new", "all"] " runs. It is within noise if the runs overlap, or differ by under 5%."
    if (any_cut) print "A count of steps after a > was cut short, as the rest would take too long."
}
