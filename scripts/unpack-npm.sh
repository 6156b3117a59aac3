#!/usr/bin/env bash
# Unpacks one npm package into a new folder, running none of its scripts. The folder appears whole or not at all.
set -euo pipefail
(($# == 2)) || { echo "usage: $0 PACKAGE@VERSION FOLDER" >&2 && exit 2; }
folder=$(realpath -m "$2")

mkdir -p "$(dirname "$folder")"
exec {lock}>"$folder.lock"
flock "$lock"
[[ -d $folder ]] && exit 0

work=$folder.partial
rm -rf "$work"
trap 'rm -rf "$work"' EXIT
mkdir "$work"
cd "$work"
echo "Unpacking $1 from npm into $folder" >&2
tar -xzf "$(npm pack --silent --ignore-scripts "$1")"
mv -T package "$folder"
