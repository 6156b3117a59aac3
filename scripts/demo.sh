#!/usr/bin/env bash
# Compiles an example, runs it until it hangs, and prints why. `npm run demo -- NAME [OPTION...]` picks another one.
set -euo pipefail
source "$(dirname "$0")/setup.sh"

name=bank
if [[ ${1:--} != -* ]]; then name=$1 && shift; fi
if [[ -f examples/$name.c ]]; then
  compiler=gcc source=examples/$name.c
elif [[ -f examples/$name.cc ]]; then
  compiler=g++ source=examples/$name.cc
else
  fail "No example is called $name. There are: $(basename -a examples/*.c* | sed 's/\..*//' | xargs)"
fi

need "$compiler" /usr/include/pthread.h=libc6-dev gdb
need_build
mkdir -p out/examples

set -x
"$compiler" -g -pthread "$source" -o "out/examples/$name"
node dist/cli.js run --fail-on-hang "$@" -- "out/examples/$name" || { [[ $? == 3 ]]; } 2>/dev/null
