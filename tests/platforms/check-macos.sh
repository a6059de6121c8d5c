#!/bin/sh
# `make test-macos`: compiles and links for an ARM Mac, with Apple's linker and headers. Nothing that
# is made here is run. So this machine's malloclab builds the student's file, with the Mac's tools.
platform='macOS (compiled and linked only)'
. tests/platforms/platform.sh
[ "$(uname -sm)" = 'Linux x86_64' ] || give_up 'this machine is not x86-64 Linux'
from_conda macos-linker zig=0.15.2 ld64_osx-arm64 # zig brings the system's headers
from_conda macos-clang clang=21 llvm-tools=21
llvm=$tools/macos-clang/bin system=$tools/macos-linker/lib/zig/libc

make_apart install PREFIX="$tmp/prefix" CC=cc
mv "$tmp/build" "$tmp/native"
mkdir -p "$tmp/sdk/usr/lib" && ln -s "$system/include/any-macos-any" "$tmp/sdk/usr/include"
for library in System m pthread; do ln -s "$system/darwin/libSystem.tbd" "$tmp/sdk/usr/lib/lib$library.tbd"; done
use_compiler "exec '$llvm/clang' --no-default-config --start-no-unused-arguments --target=arm64-apple-macos15 \
    -isysroot '$tmp/sdk' -mlinker-version=956 --ld-path='$tools/macos-linker/bin/arm64-apple-darwin20.0.0-ld' \
    --end-no-unused-arguments"

mac=$tmp/mac
make_there OBJ="$mac" "$mac/malloclab" "$mac/tracetool" "$mac/driver.o" "$mac/native/tools/bench.o"
exits 0
is_quiet
run "$llvm/llvm-readobj" "$mac/malloclab" "$mac/tracetool"
expect [ "$(grep -c '^Format: Mach-O arm64' "$tmp/out")" = 2 ]
finish "$platform: our programs and the library, with no warning"

# An installed library must need nothing of the checkout.
mv "$mac/driver.o" "$tmp/prefix/lib/malloclab" && rm -r "$mac"
cd "$tmp" || exit

# usage: builds_driver FILE OPTION...
builds_driver() {
    run "$lab" build program --mm "$@"
    exits 0
    is_quiet
    run "$llvm/llvm-dwarfdump" --verify program.dSYM
    exits 0
    run "$llvm/llvm-dwarfdump" --name=mm_malloc program.dSYM/Contents/Resources/DWARF/program
    prints "DW_AT_decl_file.*${1##*/}"
    run "$llvm/llvm-nm" program
    prints ' _mm_hook_addresses$' # which only the second copy has
}

builds_driver "$root/mm.c"
finish "$platform: a driver for our file, with its second copy and its lines for lldb"

mkdir helped && edit_for_helper helped && mv "$mine" helped
builds_driver helped/mine.c --with helped/helper.c --cflags '-O0 -g3'
finish "$platform: a driver for a file with a helper, as for a debugger"

edit_to_divide
builds_driver "$mine"
run "$llvm/llvm-objdump" -d --disassemble-symbols=_mm_malloc program
prints 'bl.*_mm_hook_divided_by_zero'
finish "$platform: a driver for a file that divides"
