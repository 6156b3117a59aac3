# shellcheck shell=bash
# For scripts that fill a folder of the cache. It appears whole or not at all, even when two of them run at once.

# make_once FOLDER FUNCTION: unless FOLDER exists, calls FUNCTION in an empty work folder, where it makes `tree`.
make_once() {
  folder=$(realpath -m "$1")
  work=$folder.partial
  mkdir -p "$(dirname "$folder")"
  exec {lock}>"$folder.lock"
  flock "$lock"
  [[ -d $folder ]] && return
  rm -rf "$work"
  trap 'rm -rf "$work"' EXIT
  mkdir -p "$work/tree"
  cd "$work" || exit
  "$2"
  mv -T "$work/tree" "$folder"
}
