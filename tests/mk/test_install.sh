#!/bin/sh
# make install, make uninstall and make dist.
. tests/support/lib.sh
needs_alignment 8

tree="$tmp/a stage/my prefix"
make_apart install DESTDIR="$tmp/a stage" PREFIX='/my prefix'
exits 0
expect [ -f "$tree/share/man/man1/malloclab.1" ]
expect [ -z "$(find "$tree" -name mm.c -o -name design.md -o -name baselines -o -name tests)" ]
chmod -R a-w "$tree"
mkdir "$tmp/work" && cp baselines/book/explicit.c "$tmp/work/mm.c" && cd "$tmp/work" || exit
run "$tree/bin/malloclab" compare tiny
exits 0
prints '^buddy +1/1'
cd "$root" || exit
finish "the installed tree holds no solution, and works when it is read-only and has moved"

chmod -R u+w "$tree"
make_apart uninstall DESTDIR="$tmp/a stage" PREFIX='/my prefix'
expect [ -z "$(find "$tree" ! -type d)" ]
finish "make uninstall leaves no file"

make_apart dist
exits 0
run tar -tzf "$tmp"/build/malloclab-*.tar.gz
prints '^malloclab-[0-9.]+/mm.c$'
never_prints '^[^/]*/build/|\.git/|\.o$'
finish "make dist packs the sources into one folder"
