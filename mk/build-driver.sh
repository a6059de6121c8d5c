#!/bin/sh
# usage: build-driver.sh FOLDER FILE
# Builds FOLDER/mdriver for the allocator in FILE, from the driver's objects that make has built.
# It touches nothing else, so several can run at once. mk/programs.mk sets the variables.
set -eu
folder=$1
export MM_FILE="$2"
mkdir -p "$folder"
rm -f "$folder/mdriver"
eval "\"\$COURSE\" recipe \"\$folder\" \"\$FACTS\" $RECIPE_FLAGS"
"$COURSE" plain "$folder"
"$COURSE" instrumented "$folder"
eval "\"\$COURSE\" link \"\$folder\" $LINK_FLAGS -o \"\$folder/mdriver\" \"\$folder/plain.o\" \"\$folder/instrumented.o\" $LINK_INPUTS"
