#!/usr/bin/env bash
# Installs and builds what the benchmark needs, then runs it. docs/performance.md has the method.
set -euo pipefail
source "$(dirname "$0")/setup.sh"

needs=(gcc /usr/include/pthread.h=libc6-dev gdb /usr/share/keyrings/debian-archive-keyring.gpg=debian-archive-keyring xz=xz-utils)
# The views are measured in a real VS Code.
if [[ " $* " == *" views "* || ! " $* " =~ \ (10+|python|watcher)\  ]]; then needs+=(g++ chromium rg=ripgrep make python3); fi
need "${needs[@]}"
need_build
exec node --import tsx bench/main.ts "$@"
