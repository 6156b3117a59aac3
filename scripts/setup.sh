# shellcheck shell=bash
# For the scripts that must work in a fresh clone. Sourcing it changes to the project's root.
cd "$(dirname "${BASH_SOURCE[0]}")/.." || exit

# For `need`: the compilers and libraries whose locks the tests' programs use.
lock_libraries=(clang /usr/include/c++/v1/mutex=libc++-dev /usr/lib/x86_64-linux-gnu/libc++abi.so=libc++abi-dev pkg-config rustc)
lock_libraries+=(/usr/include/absl=libabsl-dev /usr/include/x86_64-linux-gnu/qt5/QtCore=qtbase5-dev /usr/include/tbb=libtbb-dev)
lock_libraries+=(/usr/lib/x86_64-linux-gnu/libboost_thread.so=libboost-thread-dev /usr/include/glib-2.0=libglib2.0-dev)
lock_libraries+=(/usr/include/x86_64-linux-gnu/qt6/QtCore=qt6-base-dev)
lock_libraries+=(/usr/bin/python3-config=python3-dev)

fail() {
  printf '%s\n' "$@" >&2
  exit 1
}

# Prints the words that run a command as root. Fails where that would need a password and nobody can type one.
root_prefix() {
  ((EUID == 0)) && return
  command -v sudo >/dev/null && { sudo -n true 2>/dev/null || { [[ -t 0 ]] && sudo -v; }; } && echo sudo
}

# Succeeds when apt can install the packages, and that leaves libc as it is and removes nothing.
installs_harmlessly() {
  local plan
  plan=$(apt-get --simulate install --no-install-recommends "$@" 2>&1) && ! grep -qE '^(Inst libc6 |Remv )' <<<"$plan"
}

install_packages() {
  local by_hand="  sudo apt-get install --no-install-recommends $*" prefix packages=("$@")
  command -v apt-get >/dev/null || fail "Install these first (the names are Debian's): $*"
  prefix=$(root_prefix) || fail "Some tools are missing. Install them with:" "$by_hand"
  echo "Installing $*" >&2
  # One unreachable source fails the update, and the others may still have what is needed.
  $prefix apt-get -qq update >&2 || true
  # The newest libc6-dev needs the newest libc6, so fall back on the one that matches the installed libc.
  installs_harmlessly "${packages[@]}" ||
    packages+=({libc6-dev,libc-dev-bin}="$(dpkg-query --show --showformat '${Version}' "libc6:$(dpkg --print-architecture)")")
  installs_harmlessly "${packages[@]}" ||
    fail "Some tools are missing, and apt cannot add them without upgrading libc or removing a package. To decide, run:" "$by_hand"
  $prefix env DEBIAN_FRONTEND=noninteractive apt-get -qq -o DPkg::Lock::Timeout=300 install --no-install-recommends \
    "${packages[@]}" >/dev/null || fail "apt failed. To see why, run:" "$by_hand"
}

# need COMMAND_OR_PATH[=PACKAGE]...: installs the Debian package of each that is missing. By default it has that name.
need() {
  local each missing=()
  for each; do
    [[ $each == /* && -e ${each%%=*} ]] || command -v "${each%%=*}" >/dev/null || missing+=("${each##*=}")
  done
  ((${#missing[@]} == 0)) || install_packages "${missing[@]}"
}

# A linked node_modules is someone else's to keep up. No install script is needed, and cdt-gdb-adapter's would take
# Python, make and g++ to build an add-on that Lockscope does not use.
need_node_modules() {
  (($(node -p 'parseInt(process.versions.node)') >= 20)) || fail "Lockscope needs Node 20 or later; this is $(node -v)."
  [[ -L node_modules || node_modules/.package-lock.json -nt package-lock.json ]] ||
    npm ci --ignore-scripts --no-audit --no-fund --loglevel error >&2
}

need_build() {
  need_node_modules
  npm run --silent build >&2
}
