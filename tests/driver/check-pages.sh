#!/bin/sh
# `make test-pages`: drives both pages in Chromium. With SHOTS=FOLDER it leaves screenshots there.
. tests/support/lib.sh
command -v chromium >/dev/null || { echo 'skip the pages, as chromium is not installed' && exit; }
[ "$(id -u)" = 0 ] && as_root=--no-sandbox # without which Chromium does not start for root
browse() { chromium --headless ${as_root:-} --disable-gpu --disable-background-networking --user-data-dir="$tmp/browser" "$@" 2>/dev/null; }

# usage: drive PAGE SCRIPT. Runs the script after the page's own. Each say(TEXT) prints a line.
drive() {
    { echo '<!DOCTYPE html><script>const said = [], say = text => said.push(text); onerror = text => say("ERROR " + text);</script>'
      cat "$1"
      printf '<script>%s</script><script>%s</script>\n' "$2" 'document.documentElement.textContent = "\n" + said.join("\n") + "\n";'
    } >"$tmp/driven.html"
    run browse --dump-dom "file://$tmp/driven.html"
    never_prints ERROR
    [ -z "${SHOTS:-}" ] || {
        browse --window-size=1300,900 --screenshot="$SHOTS/${1##*/}-wide.png" "file://$1"
        browse --window-size=500,1500 --force-dark-mode --screenshot="$SHOTS/${1##*/}-narrow.png" "file://$1"
    }
}
steer='const text = id => document.getElementById(id).innerText.replace(/\s+/g, " "), click = id => document.getElementById(id).click();
       const press = key => document.dispatchEvent(new KeyboardEvent("keydown", {key}));'

edit explicit 'if (next) links(next)->prev = prev;' 'if (next && prev) links(next)->prev = prev;' \
    '' '/* </script><img src=x onerror="say(`ERROR`)"> */'
lab why --mm "$mine" --timeout 0.3 --page "$tmp/fault.html" sed
drive "$tmp/fault.html" "$steer"'
    say("opens " + text("now") + " | " + text("lists")); say("images " + document.images.length);
    say("comment " + text("source").includes("<img src=x"));
    [...document.querySelectorAll(".free button")].find(word => word.innerText.startsWith("prev link")).click(); say("writes " + text("writes"));
    press("W"); say("write " + text("now") + " | " + text("stack") + " | " + document.querySelector("#source .current").dataset.number);
    const before = text("now"); press("ArrowLeft"); press("ArrowRight"); say("returns " + (text("now") === before));
    click("op-back"); say("op " + text("now")); click("call-next"); say("call " + text("stack"));'
prints '^opens op [0-9].*, line [0-9]+: head = block [0-9]+ \(was block 12\) \| .*its prev link leads to block 12'
prints '^images 0$'
prints '^comment true$'
prints '^writes .*the latest write first.*line [0-9]+: prev link of'
prints '^write op [0-9].*, line ([0-9]+): .* \| mm_[a-z]+\(.* \| \1$'
prints '^returns true$'
prints '^op op [0-9].* begins$'
prints '^call mm_[a-z]+\([^()]*\)$'
finish "the page opens at the fault, steps both ways, says who wrote a word, and keeps source as text"

edit explicit
lab why --mm "$mine" --page "$tmp/sound.html" tiny
drive "$tmp/sound.html" "$steer"'say("opens " + text("now")); for (const key of "ooo") press(key); say(text("blocks"));'
prints '^opens mm_init begins$'
prints 'used, id 0 header: size [0-9]+, used.*used, id 1'
finish "the page also steps through a sound file"

lab plot --mm "$mine" "$tmp/plot.html" interleave
drive "$tmp/plot.html" '
    const canvas = document.querySelector("canvas"), edges = canvas.getBoundingClientRect();
    const pixels = new Uint32Array(canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height).data.buffer);
    say("colours " + (new Set(pixels).size > 4));
    canvas.dispatchEvent(new PointerEvent("pointermove", {clientX: edges.left + edges.width / 2, clientY: edges.top + edges.height / 2}));
    say("pointer " + document.querySelector(".pointer").innerText);'
prints '^colours true$'
prints '^pointer .*[oO]p [0-9]'
finish "the plot is drawn, and says what lies under the pointer"
