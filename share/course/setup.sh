#!/bin/sh
# Gradescope runs this once, as root, when it builds the image.
set -e
apt-get update
apt-get install -y gcc make unzip
apt-get install -y gcc-multilib || echo 'This machine builds no 32-bit programs.'
id student >/dev/null 2>&1 || useradd --create-home student
make -C "$(dirname "$0")/lab"
chmod -R a+rX "$(dirname "$0")"
