#!/usr/bin/env bash
# Runs clang-tidy on all C and C++, by the nearest .clang-tidy.
set -euo pipefail
source "$(dirname "$0")/setup.sh"

need clang-tidy "${lock_libraries[@]}"
# Many variables are there only for a debugger to look at. The test that builds plugin.c chooses its FRAME_SIZE.
read -ra flags <<<"-Wall -Wno-unused -DFRAME_SIZE=256 -fPIC -Itest/programs $(pkg-config --cflags glib-2.0 Qt5Core) $(/usr/bin/python3-config --includes)"

clang-tidy --quiet src/recorder/*.c
for language in c:gnu17 cc:gnu++20; do
  find bench examples test -name "*.${language%:*}" -print0 |
    xargs -0 -P2 -I{} clang-tidy --quiet {} -- "-std=${language#*:}" "${flags[@]}" 2> >(grep -v 'generated\.$' >&2)
done
