#!/usr/bin/env bash
# Installs what the tests need, builds, and runs them. `npm test -- SUITE...` runs only those suites.
# The suite `kernels` is slow, and runs only when named.
set -euo pipefail
source "$(dirname "$0")/setup.sh"

needs=()
native=(gcc g++ /usr/include/pthread.h=libc6-dev gdb ps=procps)
debian_suites=(/usr/share/keyrings/debian-archive-keyring.gpg=debian-archive-keyring xz=xz-utils)
other_targets=(musl-gcc=musl-tools gdb-multiarch qemu-aarch64=qemu-user)
for cpu in aarch64-linux-gnu:arm64 arm-linux-gnueabihf:armhf i686-linux-gnu:i386 riscv64-linux-gnu:riscv64 s390x-linux-gnu:s390x; do
  other_targets+=("${cpu%:*}-gcc=gcc-${cpu%:*}" "/usr/${cpu%:*}/include/pthread.h=libc6-dev-${cpu#*:}-cross")
done

(($# > 0)) || set -- unit integration targets editor package
for suite; do
  case $suite in
    unit) ;;
    integration)
      needs+=("${native[@]}" "${debian_suites[@]}" "${other_targets[@]}" gdbserver lldb-dap-19=lldb-19 dot=graphviz)
      needs+=(python3 javac=default-jdk-headless memcached chromium script=bsdutils setpriv=util-linux)
      ;;
    targets) needs+=("${native[@]}" "${debian_suites[@]}" "${other_targets[@]}") ;;
    editor) needs+=("${native[@]}" "${debian_suites[@]}" gdbserver lldb-dap-19=lldb-19 chromium rg=ripgrep make python3) ;;
    package) needs+=("${native[@]}" chromium rg=ripgrep make python3 git unzip) ;;
    kernels)
      needs+=("${debian_suites[@]}" "${other_targets[@]}" gdb cpio qemu-system-arm)
      needs+=(qemu-system-i386=qemu-system-x86 qemu-system-riscv64=qemu-system-misc)
      ;;
    *) fail "No suite is called $suite. There are: unit integration targets editor package kernels" ;;
  esac
done

mapfile -t needs < <(printf '%s\n' "${needs[@]}" | sort -u | grep .)
need "${needs[@]}"
need_build
exec npx --no tsx scripts/run-suites.ts "$@"
