#!/usr/bin/env bash
# Unpacks packages of any Debian suite into a new folder. It asks the mirror that the system is set up with, keeps apt's
# state to itself and installs nothing. A folder that exists is left as it is.
set -euo pipefail
source "$(dirname "$0")/make-once.sh"

usage() {
  echo "usage: $0 [--with-dependencies] [--arch ARCH] SUITE[,SUITE] FOLDER PACKAGE..." >&2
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
  shift || usage
done
(($# >= 3)) || usage
suites=$1
packages=("${@:3}")

configured_mirror() {
  # shellcheck disable=SC2016 # The dollar is apt's.
  apt-get indextargets --no-release-info --format '$(REPO_URI)' "Release: $1" 'Component: main' | sed -n 1p
}

# Security updates have an archive of their own.
mirror_for() {
  local codename
  codename=$(source /etc/os-release && echo "${VERSION_CODENAME:-}")
  if [[ $1 == *-security ]]; then configured_mirror "$codename-security"; else configured_mirror "$codename"; fi
}

configure_apt() {
  local suite mirror keyring=/usr/share/keyrings/debian-archive-keyring.gpg
  mkdir -p lists/partial cache/archives/partial empty debs
  touch status
  for suite in ${suites//,/ }; do
    mirror=$(mirror_for "$suite")
    if [[ -z $mirror || ! -r $keyring ]]; then
      echo "Cannot unpack Debian $suite: apt has no mirror for it here, or debian-archive-keyring is missing." >&2
      exit 1
    fi
    echo "deb [signed-by=$keyring] $mirror $suite main" >>sources.list
  done
  # The system's hooks under APT::Update would clean or refresh the system's own caches.
  cat >apt.conf <<CONFIG
#clear APT::Update;
#clear APT::Architectures;
APT { Architecture "$arch"; Architectures { "$arch"; }; Install-Recommends "false"; Sandbox::User "$(id -un)"; };
Acquire { Languages "none"; Retries "3"; };
Dir::Etc { SourceList "$work/sources.list"; SourceParts "$work/empty"; PreferencesParts "$work/empty"; };
Dir::State "$work" { Lists "$work/lists"; status "$work/status"; };
Dir::Cache "$work/cache";
CONFIG
}

private_apt() {
  apt-get -qq -c "$work/apt.conf" "$@"
}

mend_links() {
  # Since the /usr merge these links belong to the installer, not to a package.
  for top in bin lib lib64; do
    [[ -e $top || ! -d usr/$top ]] || ln -s "usr/$top" "$top"
  done
  # An absolute link would lead out of the tree, to the system's own libc.
  find . -type l -lname '/*' -print0 | while IFS= read -r -d '' link; do
    ln -sfn "$(realpath --no-symlinks -m --relative-to="$(dirname "$link")" ".$(readlink "$link")")" "$link"
  done
}

unpack() {
  echo "Unpacking ${packages[*]} from Debian $suites into $folder" >&2
  configure_apt
  private_apt update --error-on=any
  if $with_dependencies; then
    closure=$(private_apt --simulate install "${packages[@]}" | awk '$1 == "Inst" { print $2 }')
    mapfile -t packages <<<"$closure"
  fi
  (cd debs && private_apt download "${packages[@]}")
  for deb in debs/*.deb; do dpkg-deb --extract "$deb" tree; done
  (cd tree && mend_links)
}

make_once "$2" unpack
