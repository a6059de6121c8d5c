#!/bin/sh
# `make test-arm64`: builds for ARM64 Linux, and runs the programs under qemu with pages of 16 KiB.
platform='ARM64 Linux'
. tests/platforms/platform.sh
arm=$tools/arm64

# Debian's cross compiler cannot be installed beside gcc-multilib, so it is only unpacked.
unpack_compiler() {
    rm -rf "$arm" && mkdir -p "$arm" && cd "$arm" || return
    version=$(apt-cache depends gcc-aarch64-linux-gnu | sed -n 's/.*Depends: gcc-\([0-9]*\)-aarch64.*/\1/p')
    apt-get download "gcc-$version-aarch64-linux-gnu" "cpp-$version-aarch64-linux-gnu" binutils-aarch64-linux-gnu \
        "libgcc-$version-dev-arm64-cross" libgcc-s1-arm64-cross libc6-arm64-cross libc6-dev-arm64-cross \
        linux-libc-dev-arm64-cross || return
    for package in *.deb; do dpkg -x "$package" . && rm "$package" || return; done
    ln -s "usr/bin/aarch64-linux-gnu-gcc-$version" gcc
}

# The script starts again in a namespace of its own, in which the kernel hands ARM programs to qemu.
if [ "${1:-}" != inside ]; then
    [ "$(uname -sm)" = 'Linux x86_64' ] || give_up 'this machine is not x86-64 Linux'
    command -v qemu-aarch64 >/dev/null || give_up 'qemu-user is not installed'
    mkdir "$tmp/formats"
    unshare -Urm mount -t binfmt_misc none "$tmp/formats" 2>/dev/null ||
        give_up 'this system gives a namespace no formats of its own, which takes Linux 6.7'
    [ -x "$arm/gcc" ] || (unpack_compiler) >/dev/null 2>&1 || give_up "apt did not give Debian's cross compiler"
    XDG_CACHE_HOME=${tools%/*} unshare -Urm sh "$0" inside
    exit
fi
mkdir "$tmp/formats" && mount -t binfmt_misc none "$tmp/formats" || exit
printf %s ":arm64:M:18:\\xb7\\x00::$(command -v qemu-aarch64):" >"$tmp/formats/register"
trap 'umount "$tmp/formats"; rm -rf "$tmp"' EXIT
export QEMU_LD_PREFIX="$arm/usr/aarch64-linux-gnu" QEMU_PAGESIZE=16384
use_compiler "LD_LIBRARY_PATH='$arm/usr/lib/x86_64-linux-gnu' exec '$arm/gcc' --sysroot='$arm'"

printf '#include <stdio.h>\n#include <unistd.h>\nint main(void) { printf("%%d %%d\\n", (char)-1, getpagesize()); }\n' >"$tmp/machine.c"
cc "$tmp/machine.c" -o "$tmp/machine"
run "$tmp/machine"
prints '^255 16384$'
finish "$platform: char is unsigned, and a page has 16 KiB"

builds_and_installs
scores
reports_a_failure

edit implicit 'return 0;' 'return (char)-1 < 0 && mem_pagesize() == 4096 && getpagesize() == 4096 &&
    sysconf(_SC_PAGESIZE) == 4096 ? 0 : -1;'
run "$lab" --mm "$mine" tiny
exits 0
finish "$platform: for the student's file, char is signed and a page has 4 KiB"

edit_to_divide
run "$lab" --mm "$mine" tiny
exits 1
prints "mine.c:$(line_of '/ frees') in mm_malloc crashed with SIGFPE"
never_prints qemu
is_quiet
finish "$platform: a division by zero fails, as on x86"

edit implicit 'return 0;' '{ int bit; __asm__("bsr %1, %0" : "=r"(bit) : "r"(8)); return bit - 3; }'
run "$lab" --mm "$mine" tiny
exits 2
warns 'assembly code.* cannot be judged on this machine'
run "$lab" handin --mm "$mine" -o "$tmp/handin.c"
exits 0
prints '^skipped: compiling it'
edit implicit 'return 0;' '__builtin_ia32_pause(); return 0;'
mkdir "$tmp/class" && cp "$mine" "$tmp/class"
run "$lab" grade --csv "$tmp/marks.csv" "$tmp/class"
expect grep -q "^mine,,.*Line $(line_of ia32) has assembly code or the like.*has no mark" "$tmp/marks.csv"
finish "$platform: a file with code for x86 is not judged, and is handed in all the same"

. tests/course/handouts.sh
handout_for_32 classic
cd "$course" || exit
edit_for_narrow_links && cp "$mine" mm.c
run "$lab"
exits 0
prints '^mm.c scores [1-9]'
run "$lab" handin --run-driver
exits 0
prints '^ok: it passes the traces at 64 bits'
prints 'own driver is built without -m32'
prints '^skipped: it was not run at 32 bits.* use an x86 machine'
expect not grep -q -e multilib -e '--m32' "$tmp/out" "$tmp/err"
expect [ -s handin/mm.c ]
finish "$platform: a file with links of 4 bytes is scored and handed in, for a course with -m32"

edit_for_4_byte_pointers && cp "$mine" mm.c && rm -r handin
run "$lab"
exits 2
prints_in_order '^mm.c cannot be judged on this machine.*x86[ |]+machine'
run "$lab" handin
exits 0
prints '^skipped: the traces'
expect [ -s handin/mm.c ]
finish "$platform: a file that needs 32 bits gets no mark, and is handed in all the same"

edit explicit && cp "$mine" mm.c
run "$lab" handin --run-driver
exits 0
prints "^ok: the course's own driver ran it at 64 bits"
finish "$platform: the course's own driver builds and runs a sound file"
