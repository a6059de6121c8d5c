#!/bin/sh
# Gradescope runs this once, as root, when it builds the image.
set -e
apt-get update
apt-get install -y gcc make unzip
apt-get install -y gcc-multilib || echo 'This machine builds no 32-bit programs.'
id student >/dev/null 2>&1 || useradd --create-home student
make -C "$(dirname "$0")/lab"

# If this machine cannot give the starter a mark, the image fails now, and not for the first student.
lab=$(dirname "$0")/lab
"$lab/malloclab" grade --gradescope --handout "$lab/course.facts" "$lab/mm.c" >/dev/null
chmod -R a+rX "$(dirname "$0")"
