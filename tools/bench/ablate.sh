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
runs|s/^    slot_limit = SLOT_MAX;//
votes|s/votes < (top > LARGE_HEAP ? VOTES_LARGE : VOTES)/false/
extra votes when no hole fits|s/GROWTH_VOTES = [0-9]*/GROWTH_VOTES = 1/
filling small holes first|s/bool has_room =/if (header(at) < MARK_GAP) at = find_fit(MARK_GAP); &/
earlier runs in a large heap|s/LARGE_HEAP = 1 << [0-9]*/LARGE_HEAP = 1 << 30/
runs that get longer|s/pool ? pool->runs\[class\] : 0/0/
sweeping before the heap grows|s/sweep_is_due(top + size)/false/
dissolving runs|s/if (has_many_idle()) dissolve_runs(SCAN_MAX);//
dissolving around neighbours|s/if (!memchr(&fates.1., SLOT_FREED, slots)) return;/for (size_t i = 1; i < slots; i++) if (fates[i] \&\& fates[i + 1]) return;/
taking a larger slot|s/at == top && has_many_idle() ? take/false ? take/
opening no run while many slots are idle|s/!has_many_idle() ? at/true ? at/
moving a slot that has shrunk|s/4 \* round_up(bytes, GRAIN) >= 3 \* slot/true/
best fit, in place of first fit|s/if (excess == 0) return block;/if (excess < HEAP_MAX) return block;/
starting with one list|s/FEW_BLOCKS = [0-9]*/FEW_BLOCKS = 0/
slack when a block is copied|s/round_up(size + size \/ SLACK, GRAIN)/size/
sliding over the hole before a block|s/(is_large .. is_full)/is_full/
the last block's reserve|s/? 2 \* burst : 0/? 0 : 0/
sliding down|s/&& block == resized)/\&\& false)/
END
