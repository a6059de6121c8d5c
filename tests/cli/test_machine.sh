#!/bin/sh
# The user's machine must not change a result: its disks, its load, its crash reporter.
. tests/support/lib.sh
needs_alignment 8
. tests/course/handouts.sh

# A copy of the driver's child crashes in each way, and must exit every time.
edit implicit '#include <string.h>' '#include <signal.h>
#include <string.h>
#include <sys/wait.h>' 'return 0;' 'int crashes[] = {SIGSEGV, SIGBUS, SIGABRT, SIGFPE, SIGILL, SIGTRAP};
    for (int i = 0, status = 0; i < 6; i++) {
        if (fork() == 0) _exit(raise(crashes[i]) + 77);
        if (wait(&status) < 0 || !WIFEXITED(status) || WEXITSTATUS(status) == 77) return -1;
    }
    return 0;'
lab driver --mm "$mine" -a --only valid -f traces/tiny.rep
exits 0
finish "a child that crashes exits, and so dumps no core"

edit implicit 'void *mm_malloc(size_t bytes) {' 'void *mm_malloc(size_t bytes) { __builtin_trap();'
lab score --mm "$mine" tiny
exits 1
prints 'crashed with SIG(ILL|TRAP)'
finish "its signal is still named"

# With PAUSE, each try waits as if other programs had the processor.
edit explicit '#include <string.h>' '#include <stdlib.h>
#include <string.h>' '    head = NULL;' '    head = NULL;
    usleep((unsigned)atoi(getenv("PAUSE")));' '    if (next) links(next)->prev = prev;' ''
report() { PAUSE=$1 && export PAUSE && lab score --mm "$mine" sed && sed '/^The lines that led/q' "$tmp/out"; }
report 0 >"$tmp/idle"
report 20000 >"$tmp/busy"
prints '^These [0-9] ops are enough'
expect cmp -s "$tmp/idle" "$tmp/busy"
finish "a failure is cut down to the same ops, however long each try has to wait"

cd "$tmp/small course" || exit
printf '#!/bin/sh\ncase " $* " in *" -o "*) [ ! -e "%s/broken" ] || exit 1 ;; esac\nexec %s "$@"\n' "$tmp" "$CC" >"$tmp/moody"
chmod +x "$tmp/moody" && touch "$tmp/broken"
lab course --cc "$tmp/moody"
warns 'constants in its headers could not be read'
rm "$tmp/broken" && lab course --cc "$tmp/moody"
prints 'alignment: 16 +heap_limit: 3M +sbrk_failure: NULL'
finish "a probe of the handout that has failed is not cached"

sed 's/mmap(NULL/mmap((void *)0x800000000/; s/^void mem_init(void) {/& _exit(1);/' memlib.c >refused.c && mv refused.c memlib.c
lab course
prints 'heap_address: 0x800000000 \(assumed\)'
finish "the heap's address is read from a memlib that does not run here"

# usage: with_noexec FOLDER COMMAND...
with_noexec() { unshare -Urm sh -c 'mount -t tmpfs -o noexec none "$0" && exec "$@"' "$@"; }
mkdir "$tmp/noexec"
if with_noexec "$tmp/noexec" true 2>/dev/null; then
    set -- "$malloclab" score --handout classic --mm "$root/baselines/book/implicit.c" tiny
    run with_noexec "$tmp/noexec" env XDG_CACHE_HOME="$tmp/noexec" "$@"
    exits 0
    prints 'scores [1-9]'
    run with_noexec "$tmp/noexec" env XDG_CACHE_HOME="$tmp/noexec" TMPDIR="$tmp/noexec" "$@"
    exits 2
    warns 'nowhere to work.*noexec.*TMPDIR'
    finish "a cache that cannot run programs gives way to TMPDIR"
else
    echo 'skip a cache on a noexec mount, as this system lets a test mount nothing'
fi
