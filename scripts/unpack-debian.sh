#!/usr/bin/env bash
# Unpacks packages of any Debian suite into a new folder. It asks the mirror that the system is set up with, keeps apt's
# state to itself and installs nothing. The folder appears whole or not at all, and one that exists is left as it is.
set -euo pipefail

usage() {
  echo "usage: $0 [--with-dependencies] [--arch ARCH] SUITE FOLDER PACKAGE..." >&2
  exit 2
}

with_dependencies=false
arch=$(dpkg --print-architecture)
while [[ ${1:-} == --* ]]; do
  case $1 in
    --with-dependencies) with_dependencies=true ;;
    --arch) arch=${2:-} && shift ;;
    *) usage ;;
  esac
  shift
done
(($# >= 3)) || usage
suite=$1
folder=$(realpath -m "$2")
packages=("${@:3}")

mkdir -p "$(dirname "$folder")"
exec {lock}>"$folder.lock"
flock "$lock"
[[ -d $folder ]] && exit 0

work=$folder.partial
rm -rf "$work"
trap 'rm -rf "$work"' EXIT
mkdir -p "$work"/{lists/partial,cache/archives/partial,empty,debs,tree}
: >"$work/status"

codename=$(. /etc/os-release && echo "${VERSION_CODENAME:-}")
# shellcheck disable=SC2016 # The dollars are apt's.
mirror=$(apt-get indextargets --no-release-info --format '$(REPO_URI)' "Release: $codename" 'Component: main' | sed -n 1p)
keyring=/usr/share/keyrings/debian-archive-keyring.gpg
if [[ -z $mirror || ! -r $keyring ]]; then
  echo "Cannot unpack packages of Debian $suite: apt has no Debian mirror here, or debian-archive-keyring is missing." >&2
  exit 1
fi
echo "deb [signed-by=$keyring] $mirror $suite main" >"$work/sources.list"

private_apt() {
  apt-get -qq \
    -o Dir::Etc::SourceList="$work/sources.list" -o Dir::Etc::SourceParts="$work/empty" \
    -o Dir::Etc::Preferences="$work/status" -o Dir::Etc::PreferencesParts="$work/empty" \
    -o Dir::State="$work" -o Dir::State::Lists="$work/lists" -o Dir::State::status="$work/status" \
    -o Dir::Cache="$work/cache" -c "$work/apt.conf" "$@"
}
# The system's hooks would clean or refresh the system's own caches.
cat >"$work/apt.conf" <<CONFIG
#clear APT::Update;
#clear APT::Architectures;
APT::Architecture "$arch";
APT::Architectures { "$arch"; };
APT::Install-Recommends "false";
APT::Sandbox::User "$(id -un)";
Acquire::Languages "none";
Acquire::Retries "3";
CONFIG

echo "Unpacking ${packages[*]} from Debian $suite into $folder" >&2
private_apt update --error-on=any
if $with_dependencies; then
  closure=$(private_apt --simulate install "${packages[@]}" | awk '$1 == "Inst" { print $2 }')
  mapfile -t packages <<<"$closure"
fi
(cd "$work/debs" && private_apt download "${packages[@]}")
for deb in "$work"/debs/*.deb; do dpkg-deb --extract "$deb" "$work/tree"; done

cd "$work/tree"
# Since the /usr merge these links belong to the installer, not to a package.
for top in bin lib lib64; do
  [[ -e $top || ! -d usr/$top ]] || ln -s "usr/$top" "$top"
done
# An absolute link would lead out of the tree, to the system's own libc.
find . -type l -lname '/*' -print0 | while IFS= read -r -d '' link; do
  ln -sfn "$(realpath --no-symlinks -m --relative-to="$(dirname "$link")" ".$(readlink "$link")")" "$link"
done
mv -T "$work/tree" "$folder"
