#!/usr/bin/env bash
# Installs what the tests need, builds, and runs them. `npm test -- SUITE...` runs only those suites.
# The suites `quick` and `kernels` run only when named.
set -euo pipefail
source "$(dirname "$0")/setup.sh"

needs=()
native=(gcc g++ /usr/include/pthread.h=libc6-dev gdb ps=procps)
debian_suites=(/usr/share/keyrings/debian-archive-keyring.gpg=debian-archive-keyring xz=xz-utils)
other_targets=(musl-gcc=musl-tools gdb-multiarch qemu-aarch64=qemu-user)
for cpu in aarch64-linux-gnu:arm64 arm-linux-gnueabihf:armhf i686-linux-gnu:i386 riscv64-linux-gnu:riscv64 s390x-linux-gnu:s390x; do
  other_targets+=("${cpu%:*}-gcc=gcc-${cpu%:*}" "/usr/${cpu%:*}/include/pthread.h=libc6-dev-${cpu#*:}-cross")
done

editor=("${native[@]}" "${debian_suites[@]}" gdbserver lldb-dap-19=lldb-19 chromium rg=ripgrep make cmake python3)

(($# > 0)) || set -- unit integration targets editor editor-newest package
for suite; do
  case $suite in
    unit) ;;
    quick) needs+=("${native[@]}" python3) ;;
    integration)
      needs+=("${native[@]}" "${debian_suites[@]}" "${other_targets[@]}" "${lock_libraries[@]}" gdbserver lldb-dap-19=lldb-19)
      needs+=(python3 javac=default-jdk-headless memcached chromium script=bsdutils setpriv=util-linux dot=graphviz)
      needs+=(make cmake sqlite3 /usr/lib/x86_64-linux-gnu/libjemalloc.so.2=libjemalloc2)
      ;;
    targets) needs+=("${native[@]}" "${debian_suites[@]}" "${other_targets[@]}" "${lock_libraries[@]}") ;;
    editor | editor-newest) needs+=("${editor[@]}" clang script=bsdutils) ;;
    package) needs+=("${native[@]}" aarch64-linux-gnu-gcc=gcc-aarch64-linux-gnu chromium rg=ripgrep make python3 git unzip) ;;
    kernels)
      needs+=("${debian_suites[@]}" "${other_targets[@]}" gdb cpio qemu-system-arm)
      needs+=(qemu-system-i386=qemu-system-x86 qemu-system-riscv64=qemu-system-misc)
      ;;
    *) fail "No suite is called $suite. There are: quick unit integration targets editor editor-newest package kernels" ;;
  esac
done

mapfile -t needs < <(printf '%s\n' "${needs[@]}" | sort -u | grep .)
need "${needs[@]}"
need_build
exec npx --no tsx scripts/run-suites.ts "$@"
