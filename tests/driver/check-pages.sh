#!/bin/sh
# `make test-pages`: drives both pages in Chromium. With SHOTS=FOLDER it leaves screenshots there.
# shellcheck disable=SC2016 # the scripts in single quotes are JavaScript
. tests/support/lib.sh
command -v chromium >/dev/null || { echo 'skip the pages, as chromium is not installed' && exit; }
needs_alignment 8
[ "$(id -u)" = 0 ] && as_root=--no-sandbox # without which Chromium does not start for root
browse() {
    chromium --headless ${as_root:-} --disable-gpu --disable-background-networking --allow-file-access-from-files \
        --window-size=1400,1100 --user-data-dir="$tmp/browser" --blink-settings=preferredColorScheme="$scheme" "$@" 2>/dev/null
}
wide='width=1280 height=800' narrow='width=400 height=700' light=1 dark=0
size=$wide scheme=$light
page=$tmp/page.html

# usage: drive SCRIPT. Runs it in $page, with pages.js. Each say(TEXT) prints a line.
# The page is in a frame, as Chromium's window cannot be as narrow as a phone.
drive() {
    { printf '%s\n' '<!DOCTYPE html><script>const say = text => parent.document.querySelector("p").append(`\n${text}\n`);' \
          'onerror = text => say("ERROR " + text);</script>'
      cat "$page"
      printf '<script>%s</script><script>onload = () => { %s };</script>\n' "$(cat "$root/tests/driver/pages.js")" "$1"
    } >"$tmp/driven.html"
    echo "<p hidden></p><iframe src=driven.html $size></iframe>" >"$tmp/frame.html"
    run browse --dump-dom "file://$tmp/frame.html"
    never_prints ERROR
    drives=$((${drives:-0} + 1))
    [ -z "${SHOTS:-}" ] || browse --screenshot="$SHOTS/$drives.png" "file://$tmp/frame.html"
}

# usage: step_through TRACE [OLD NEW]... Writes the page for explicit.c with those edits.
step_through() {
    trace=$1 && shift
    edit explicit "$@"
    lab why --mm "$mine" --timeout 0.3 --page "$page" "$trace"
}
every_step='say(checkEveryStep().summary);'
some='[1-9][0-9]*'

# ---- The step page, for sound files

step_through tiny
drive 'say("opens " + text("now") + " | " + text("origin"));
    press(..."ooowwww"); say("box " + valueIn(cellOf(12, "next")));
    press("w"); say("fifth " + text("now"));
    press("w", "w"); say("seventh " + text("lists") + " | " + text("remarks"));
    press("w"); say("eighth " + text("lists") + " | " + text("remarks") + "|");'"$every_step"
prints '^opens mm_init begins \| The trace is tiny.rep.$'
prints '^box userdata$'
prints '^fifth op 3 \(f 0\), line [0-9]+: next link of 12 = block 3028 \(was user data\)$'
prints '^seventh head → 3028 \(its prev is block 12\) \| Unfinished: '
prints '^eighth head → 12 ⇄ 3028 \| \|$'
prints "^steps $some, lists $some, arrows $some, writes $some, calls $some, panels $some, wrong 0, left 0$"
finish "in a sound run every panel agrees with the words, and what is unfinished is not called wrong"

drive 'press(..."oowww"); say("split " + text("remarks") + " | " + all("#strip .gap.unfinished").length);
    press("c"); const line = currentLine(); say("call " + text("now") + " | " + text("stack"));
    press("n"); say("over " + text("now") + " " + (currentLine() === line));
    press("N"); say("back " + text("now"));
    press("O", "n"); say("into " + text("now"));'
prints '^into op 2 .*: the driver calls mm_malloc'
prints '^split Unfinished: A block must start at 3028, but the header there is unset. \| 1$'
prints "^call .*: calls set_tags\(block 3028, 1080, 0\) \| mm_malloc\(2000\) line $(line_of 'place(block, size);') place\(block 1020, 2008\) line $(line_of 'rest, 0);')$"
prints '^over .*: set_tags\(block 3028, 1080, 0\) has returned true$'
prints '^back .*: calls set_tags\(block 3028'
finish "the middle of a split is drawn, calls have their lines, and a call can be stepped over"

printf '0\n4\n7\n1\na 0 40\na 1 40\na 2 40\na 3 40\nf 0\nf 2\nf 1\n' >"$tmp/three.rep"
step_through "$tmp/three.rep"
drive 'press(..."ooooooo");
    for (let i = 0; i < 6; i++, press("w")) say("drawn " + [12, 60, 108].every(block => cellOf(block, "header")));
    press("w", "w"); say("merged " + cellOf(12, "header").title);
    const slider = document.getElementById("slider"), reads = [];
    for (press("O"); stepNumber() < slider.max; press("ArrowRight")) if (/reads head:/.test(text("details"))) reads.push(currentLine());
    say("head is read in " + reads);'
expect [ "$(grep -c '^drawn true$' "$tmp/out")" = 6 ]
prints '^merged header of 12: size 144, free$'
prints "^head is read in $(line_of '->next = head;')$"
finish "all three blocks of a merge are drawn, and a line that only sets a global does not read it"

"$tracetool" gen random --count 12 --live 8 --large 300 --seed 3 >"$tmp/mixed.rep"
edit segregated
lab why --mm "$mine" --page "$page" "$tmp/mixed.rep"
drive "$every_step"
prints "^steps $some, lists $some, arrows $some, writes $some, calls $some, panels $some, wrong 0, left 0$"
finish "the same holds for lists whose heads are in the heap"

# Blocks go in at the end of a ring, and the search is a loop in mm_malloc.
printf 'a 0 40\na 1 40\na 2 40\na 3 40\nf 0\nf 2\na 4 5000\n' >"$tmp/ring.rep"
step_through "$tmp/ring.rep" 'static char *head;' 'static links_t ring;
#define END ((char *)&ring)' '    head = NULL;' '    ring.next = ring.prev = END;' '    links(block)->next = head;
    links(block)->prev = NULL;
    if (links(block)->next) links(links(block)->next)->prev = block;
    head = block;' '    links(block)->next = END;
    links(block)->prev = ring.prev;
    links(ring.prev)->next = block;
    ring.prev = block;' '    else
        head = next;' '' 'block = head; block;' 'block = ring.next; block != END;' \
    '    char *block = find_fit(size);' '    char *block = ring.next;
    while (block != END && size_of(block) < size)
        block = links(block)->next;
    if (block == END) block = NULL;'
drive 'press(..."ooooooo"); say(text("lists") + " | " + cellOf(12, "next").title);'
prints '^ring → 204 ⇄ 12 ⇄ 108 \| next link of 12: block 108$'
finish "a list runs the way that its search goes, although blocks go in at its end"

step_through tiny 'static char *head;' 'static char *head;
static unsigned calls;' '#include <string.h>' '#include <stdio.h>
#include <string.h>' '    if (!ptr) return;' '    if (!ptr || sscanf("7", "%u", &calls) != 1 || !calls) return;
    memset(ptr, 0, size_of(ptr) - TAGS);'
drive 'press(..."ooo"); while (!/recorded/.test(text("now"))) press("ArrowRight"); say(text("now"));
    press(..."wwwwww"); say(text("now"));'"$every_step"
prints ': code that was not recorded has set calls = 7 \(was 0\)$'
prints ': next link of 12 = block 3028 \(was NULL\)$'
finish "a long memset is followed, and so is a write that only a later read shows"

step_through sed
drive 'const menu = document.getElementById("ops");
    Object.assign(menu, {selectedIndex: 100}).dispatchEvent(new Event("change"));
    const drawn = () => all("#strip .used, #strip .free").length;
    const folded = () => all("#strip .fold").reduce((sum, fold) => sum + parseInt(fold.textContent), 0);
    say(`${text("now")} | ${text("origin")} | ${all("#strip .fold").map(textIn)}`); say(`blocks ${drawn() + folded()}`);
    all("#strip .fold")[0].click(); say(`opened ${drawn()} ${folded()}`);'
cp "$tmp/out" "$tmp/drawn"
lab show --all --mm "$mine" sed 99
blocks=$(grep -Ec '^ +[0-9]+ +[0-9]+  ' "$tmp/out")
expect grep -Eq '^op 100 .* begins \| These are the first 100 of the [0-9]+ ops of sed.rep. \| .*[0-9] blocks .* before' "$tmp/drawn"
expect grep -q "^blocks $blocks$" "$tmp/drawn"
expect grep -q "^opened $blocks 0$" "$tmp/drawn"
finish "each block of a large heap is drawn or counted"

lab why --mm "$root/mm.c" --page "$page" tiny
drive 'press(..."oow"); while (!document.querySelector("#strip .is-written")) press("w");
    say(text("strip") + " | " + text("remarks"));
    document.querySelector("#strip .is-written").click(); say(text("writes"));'"$every_step"
prints 'at [0-9]+ [0-9]+ payload id 0 1000 B.* \| Only payloads and written words are shown, as no block format fits: [a-z]'
prints "^word at [0-9]+: .* up to this step"
prints "^steps $some, .* writes $some, calls $some, panels $some, wrong 0"
finish "with no block format, the written words and the payloads are drawn, with the reason"

# ---- The step page, for faults

step_through sed 'if (next) links(next)->prev = prev;' 'if (next && prev) links(next)->prev = prev;' \
    '' '/* </script><img src=x onerror="say(`ERROR`)"> '"$(printf '%0300d' 0)"' */'
drive 'say("opens " + text("now") + " | " + text("lists")); say(text("origin")); say("remark " + text("remarks"));
    say("writes " + text("writes"));
    say("in view " + ["#source .current", "#strip .is-selected", "#stack .jump", "#writes .jump"].map(each => isInView(all(each)[0])));
    say("text " + document.images.length + " " + text("source").includes("<img src=x"));
    const opening = stepNumber(); press("O", "O", "f"); say("returns " + (stepNumber() === opening));'"$every_step"
prints "^opens op [0-9].*, line $(line_of 'head = next;'): head = block ([0-9]+) \(was block 12\) \| head → \1 \(its prev is block 12\)$"
prints '^This is a shortened trace of [0-9] ops, made from the [0-9]+ ops of sed.rep.$'
prints '^remark Wrong: head leads to block ([0-9]+), but the prev link of \1 is block 12\.'
prints '^writes prev link of [0-9]+: block 12 [0-9] writes up to this step'
prints '^in view true,true,true,true$'
prints '^text 0 true$'
prints '^returns true$'
prints "^steps $some, lists $some, arrows $some, writes $some, calls $some, panels $some, wrong $some"
finish "the page opens at the report's line with all panels in view, and keeps source as text"

size=$narrow scheme=$dark
drive 'say("line in view " + isInView(all("#source .current")[0]));
    say("fits " + all("html, main, #source").map(each => each.scrollWidth <= each.clientWidth));
    cellOf(12, "header").focus(); press("ArrowLeft", "ArrowRight"); say("focus " + document.activeElement.title);
    say("paper " + getComputedStyle(document.body).backgroundColor);'
prints '^line in view true$'
prints '^fits true,true,true$'
prints '^focus header of 12: '
prints '^paper rgb\(20, 24, 30\)$'
finish "at 400 pixels no line is cut or covered, and a step keeps the focus"
size=$wide scheme=$light

step_through sed '    return coalesce(block);' '    insert(block); /* once too often */
    return coalesce(block);'
drive 'const opening = currentLine(), {seenLines, summary} = checkEveryStep(); say(summary);
    say(`lines ${opening} ${seenLines.has('"$(line_of 'once too often')"')}`);'
prints "^lines $(grep -n '^    insert(block);$' "$mine" | sed 's/:.*//') true$"
prints '^steps [0-9]{2,3}, '
finish "a line that only makes a call is shown, and an endless loop takes few steps"

edit segregated '        block = prev_block(block);
        unlink_block(block);' '        block = prev_block(block);'
printf '0\n3\n3\n1\na 0 3072\na 1 1024\na 2 8\n' >"$tmp/merge.rep"
lab why --mm "$mine" --page "$page" "$tmp/merge.rep"
drive 'press("o"); say(text("lists") + " | " + all("#lists button.wrong, #arrows .head.wrong").length);'"$every_step"
prints 'heads\[[0-9]\] → [0-9]+ \(in use\).* \| 2$'
finish "a list whose head leads to a used block is drawn, and marked"

step_through sed 'static char *coalesce(char *block) {' 'static char *coalesce(char *block) {
    char *given = block;' '    insert(block);
    return block;' '    insert(block);
    return given;'
drive 'press("o", "o", "o", "o", "o", "o"); say(text("now")); say("drawn " + all("#strip .word.wrong").map(word => word.title));'"$every_step"
prints ': tries to write address 0xa5a5[0-9a-f]+, and crashes$'
prints '^drawn .*word at [0-9]+: unset'
finish "a crash is called one, and the word that gave its address is drawn"

"$tracetool" gen random --count 600 --live 40 --large 200 >"$tmp/long.rep"
step_through "$tmp/long.rep" 'static char *head;' 'static char *head;
static unsigned frees;' '    coalesce(ptr);' '    while (frees == 400) links(ptr)->next++;
    frees++;
    coalesce(ptr);'
drive 'say(text("origin")); say(checkEveryStep().summary);
    press("f"); while (stepNumber() && !/left out/.test(text("now"))) press("ArrowLeft");
    say(text("now"));'
prints 'The page starts at op [0-9]{3}\.$'
prints "^steps [0-9]{3}, lists $some, arrows $some, writes $some"
prints ': [0-9,]+ steps are left out here$'
finish "a page can start in the middle of a trace, and shortens a loop that writes"

step_through tiny '    if (!ptr) return;' '    if (!ptr) return;
    memset(ptr, 0, 600);'
drive 'press(..."ooow"); say(all("#strip .cell.is-written").map(cell => textIn(cell.lastChild)));'
prints '^id 0 600 of 1000 B$'
finish "only the bytes that a long copy has written stand out"

printf 'a 0 8\nf 0\na 1 32\na 2 8\n' >"$tmp/stale.rep"
step_through "$tmp/stale.rep" '        unlink_block(next_block(block));' ''
drive 'say(text("lists") + " | " + cellOf(12, "old header").dataset.at);'
prints '^head → old block 36 .* \| 36$'
finish "a link to a block that was merged away leads to its old header"

step_through sed '    head = NULL;' ''
drive 'say(`${currentLine()} ${text("details")} ${text("summary")}`);'
prints '^([0-9]+) On this line: reads head: .* second run, mine.c:\1 in '
lab plot --mm "$mine" --timeout 0.3 "$page" sed
drive 'say("marks " + marksOf(plot).map(mark => mark.label));'
prints '^marks peak,fails after this run$'
finish "a global that mm_init left is shown where it is read, and not in the plot of the first run"

edit_for_narrow_links
lab why --m64 --mm "$mine" --page "$page" tiny
drive 'say(text("report")); say("words " + boxes().map(box => box.title));'
prints 'Hint: .*32 bits'
prints '^words .*(block|offset) [0-9]+, cut to 32 bits'
finish "a pointer that was cut to 32 bits is not shown as a whole one, and the report's hint is given"

# ---- The plot

edit explicit
lab plot --mm "$mine" "$page" sed perl interleave sqlite cc1 tiny
plot_checks='const canvas = document.querySelector("canvas"), rows = all("#traces button");
    const pixels = () => new Uint32Array(canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height).data.buffer);
    const inked = colour => pixels().filter(pixel => pixel === colour).length;'
drive "$plot_checks"'
    say("order " + all("#traces tbody tr").map(row => parseFloat(row.cells[1].textContent)).every((util, i, utils) => !i || util >= utils[i - 1]));
    rows[0].focus();
    for (const row of rows) {
      canvas.focus(); press(..."++++++++");
      say(`${text("name")}: ${text("zoom-note")} ${document.getElementById("reduced").hidden ? "" : text("reduced")}`);
      row.focus(); press("ArrowDown");
    }
    rows[0].click(); canvas.focus(); const before = text("pointer"); press("ArrowLeft"); say("keys " + (before !== text("pointer")));
    press(..."++++++0"); say(`whole ${text("zoom-note")} ${inked(0xffe4d0fb)}`);
    rows.find(row => textIn(row) === "tiny.rep").click(); say("free blocks " + (inked(0xffe4d0fb) > 0));
    const edges = canvas.getBoundingClientRect();
    canvas.dispatchEvent(new PointerEvent("pointermove", {clientX: edges.left + edges.width / 2, clientY: edges.top + 250}));
    say("pointer " + text("pointer"));'
prints '^order true$'
expect [ "$(grep -c ': Headers and free blocks are shown' "$tmp/out")" = 5 ]
prints '^perl.rep on mine.c: +This picture is reduced .* For the full picture: malloclab plot one.html .*perl.rep$'
prints '^keys true$'
prints '^free blocks true$'
prints '^whole Zoom in on addresses .* 0$'
prints '^pointer After op [0-9].* At address [0-9]'
finish "the plot has the worst trace first, shares its blocks, names what is reduced, and works by keyboard"

edit explicit '    mm_free(ptr);
    return moved;' '    return moved;'
printf 'a 0 2000\nr 0 2008\nf 0\n' >"$tmp/leak.rep"
lab plot --mm "$mine" "$page" "$tmp/leak.rep"
drive "$plot_checks"'
    const edges = canvas.getBoundingClientRect();
    canvas.dispatchEvent(new PointerEvent("pointermove", {clientX: edges.right - 20, clientY: edges.top + 250}));
    say(`${inked(0xff68849c) > 0} ${text("pointer")}`);'
prints '^true After op 3: .* a block of 2,008 bytes at 12 that is marked used, but has no payload.$'
finish "the plot shows a block that has leaked"

edit explicit 'if (next) links(next)->prev = prev;' 'if (next && prev) links(next)->prev = prev;'
lab plot --mm "$mine" --timeout 0.3 "$page" tiny sed
size=$narrow scheme=$dark
drive "$plot_checks"'
    say(text("traces")); say("fits " + (document.documentElement.scrollWidth <= innerWidth) + " " + (canvas.width >= 2 * canvas.clientWidth && canvas.width < 1000));
    say("dark " + (inked(0xff413730) > 0) + " " + inked(0xffffffff));'
prints '^trace utilization heap sed.rep fails tiny.rep [0-9.]+%'
prints '^fits true true$'
prints '^dark true 0$'
finish "a file that fails is plotted too, in dark colours and at the size of a narrow window"
