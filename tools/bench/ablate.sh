#!/bin/sh
# usage: ablate.sh MALLOCLAB FOLDER...
# `make ablate`. Takes each mechanism out of mm.c in turn, and prints how utilization changes on
# each folder of traces. A folder whose name ends in 16 is run at that alignment.
set -eu
malloclab=$1
shift
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

# The patterns on which a mechanism may matter although it does not on real programs.
n=0
for pattern in drift drift-down queue survivors 'survivors --live 1000' shrink phases interleave grow 'grow --buffers 4 --count 500' \
    'grow --buffers 3 --count 5000 --step 16' 'grow --small 500 --large 500 --step 500 --live 2 --count 200'; do
    n=$((n + 1))
    # shellcheck disable=SC2086 # a pattern with its options
    "$malloclab" trace gen $pattern -o "$work/$n-${pattern%% *}.rep" >/dev/null
done

# usage: phase NAME COUNT SIZE EARLY LATE. Allocates COUNT blocks and frees them, and then asks for
# most of their room at once. EARLY small blocks come before the frees, and LATE ones after them.
phase() {
    awk -v count="$2" -v size="$3" -v early="$4" -v late="$5" 'BEGIN {
        for (i = 0; i < count + early; i++) print "a", i, i < count ? size : 16
        for (i = 0; i < count; i++) print "f", i
        for (i = 0; i < late; i++) print "a", i, 8
        print "a", late, int(0.9 * count * size) }' >"$work/0-$1.rep"
}
phase 'small-then-large' 50000 48 1 0
phase 'large-among-small' 100 5000 1000 0
phase 'small-twice-then-large' 20000 200 1 20

# usage: utilizations FOLDER PART. Prints each trace's name, its utilization, and any count of steps.
utilizations() {
    case $1 in *16) alignment=16 ;; *) alignment=8 ;; esac
    "$malloclab" driver --mm "$work/mm.c" --alignment $alignment -t "$1" --json --only "$2" \
        --max-heap 1G 2>/dev/null |
        sed -n 's/.*"name": "\([^"]*\)".*"util": \([0-9.e-]*\).*"steps": \([0-9a-z]*\),.*/\1 \2 \3/p'
}

measure() {
    for folder; do
        utilizations "$folder" steps | awk '{ sum += $2; logs += log($3) } END { print "set", sum / NR, logs / NR }'
    done
    utilizations "$work" valid
}

cp mm.c "$work/mm.c"
measure "$@" >"$work/whole"
printf '| without |'
for folder; do printf ' %s |' "${folder##*/}"; done
echo ' steps, at worst | the pattern that loses most |'
while IFS='|' read -r name edit; do
    sed "$edit" mm.c >"$work/mm.c"
    if cmp -s mm.c "$work/mm.c"; then echo "ablate.sh: the edit for '$name' no longer applies" >&2 && exit 1; fi
    measure "$@" </dev/null | paste "$work/whole" - | awk -v name="$name" '
        $1 == "set" { row = row sprintf(" %+.1f |", 100 * ($5 - $2))
                      if (!sets++ || $6 - $3 > steps) steps = $6 - $3; next }
        $2 - $5 > most { most = $2 - $5; sub(/^[0-9]*-/, "", $1); sub(/.rep$/, "", $1)
                         worst = sprintf("%s, %.0f to %.0f", $1, 100 * $2, 100 * $5) }
        END { print "| " name " |" row sprintf(" %+.0f%% | ", 100 * (exp(steps) - 1)) (most >= 0.01 ? worst : "") " |" }'
done <<'END'
starting with one list|s/FEW_BLOCKS = [0-9]*/FEW_BLOCKS = 0/
best fit, in place of first fit|s/if (excess == 0) return hole;/return hole;/
lowering the directory|s/size_of(directory))) lower_directory();/size_of(directory))) {}/
hiding the place of the first directory|s/if (hides_hole)/if (false)/
runs|s/request - 1 < slot_limit/false/
votes|s/= is_popular(class) ?/= true ?/
extra votes when no hole fits|s/VOTES_NO_HOLE = [0-9]*/VOTES_NO_HOLE = 1/
filling small holes first|s/if (hole && size_of(hole) < RUN_HOLE_MIN) return NULL;/if (hole \&\& size_of(hole) < ROOMY_HOLE) hole = find_fit(ROOMY_HOLE);/
earlier runs in a large heap|s/LARGE_HEAP = 1 << [0-9]*/LARGE_HEAP = 1 << 30/
runs that get longer|s/table ? table->runs\[class\] : 0/0/
sweeping when no hole fits|s/!sweep_is_due(size)/true/
freeing all runs at once|s/if (was_last &&/if (false \&\&/
dissolving runs|s/is_last_try || has_many_idle()/is_last_try/
dissolving around neighbours|s/if (!memchr(fates, SLOT_TO_HOLE, slots)) return;/for (size_t i = 1; i < slots; i++) if (fates[i - 1] \&\& fates[i]) return;/
taking a larger slot|s/hole ? NULL : borrow_slot(class)/NULL/
opening no run while many slots are idle|s/return hole ? NULL : borrow_slot(class);/{ void *slot = hole ? NULL : borrow_slot(class); if (slot) return slot; }/
moving a slot or block that has shrunk|s/return needs < has - has \/ SPARE_SHARE;/return false;/
slack when a block is copied|s/round_up(size + size \/ SLACK_SHARE, GRAIN)/size/
growing over the hole before a block|s/size > QUICK_COPY ? grow_over_holes/false ? grow_over_holes/
sliding down between two holes|s/!hole_after(block)) return block;/true) return block;/
the last block's reserve|s/? 2 \* burst : 0/? 0 : 0/
sliding the last block down|s/if (may_take &&/if (false \&\&/
END
