#!/usr/bin/env bash
# Installs and builds what the benchmark needs, then runs it. docs/performance.md has the method.
set -euo pipefail
source "$(dirname "$0")/setup.sh"

# With no part named, all are measured.
is_asked() { [[ " ${parts[*]} " == *" $1 "* || ${#parts[@]} == 0 ]]; }
parts=()
for word; do [[ $word == [a-z]* ]] && parts+=("$word"); done

needs=(gcc g++ /usr/include/pthread.h=libc6-dev gdb eu-stack=elfutils xz=xz-utils)
needs+=(/usr/share/keyrings/debian-archive-keyring.gpg=debian-archive-keyring)
is_asked views && needs+=(chromium rg=ripgrep make python3)
is_asked recorder && needs+=(sqlite3 zstd memcached valgrind)
need "${needs[@]}"
need_build
exec node --import tsx bench/main.ts "$@"
