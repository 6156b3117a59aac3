#!/usr/bin/env bash
# Installs code-server, a real VS Code that comes from npm, and prints the path of its entry point.
# Does nothing when it is there already. Needs g++, make, python3 and ripgrep.
set -euo pipefail

version=4.100.3
folder=${LOCKSCOPE_CACHE:-${XDG_CACHE_HOME:-$HOME/.cache}/lockscope}/code-server-$version

install() {
  local ripgrep node_prefix
  ripgrep=$(command -v rg) || { echo "code-server needs ripgrep: apt-get install ripgrep"; return 1; }
  echo "Installing code-server $version into $folder (300 MB, once)"
  # Where Node's own headers are at hand, node-gyp has nothing to download.
  node_prefix=$(node -p 'path.resolve(process.execPath, "../..")')
  if [[ -f $node_prefix/include/node/node.h ]]; then export npm_config_nodedir=$node_prefix; fi
  export npm_config_audit=false npm_config_fund=false npm_config_loglevel=error

  rm -rf "$folder"
  mkdir -p "$folder"
  cd "$folder"
  echo '{ "private": true }' >package.json
  # The install scripts download binaries from outside the registry, so the native modules are built here instead.
  npm install --ignore-scripts --save-exact "code-server@$version"
  npm explore argon2 -- node-pre-gyp install --build-from-source >build.log 2>&1 || { cat build.log; return 1; }
  cd node_modules/code-server/lib/vscode
  npm install --ignore-scripts --omit=dev
  for module in @vscode/spdlog native-watchdog node-pty; do
    npm explore "$module" -- node-gyp rebuild >build.log 2>&1 || { cat build.log; return 1; }
  done
  mkdir -p node_modules/@vscode/ripgrep/bin
  ln -sf "$ripgrep" node_modules/@vscode/ripgrep/bin/rg
  ln -sfn node_modules node_modules.asar
  touch "$folder/installed"
}

mkdir -p "$(dirname "$folder")"
exec 9>"$folder.lock"
flock 9
[[ -f $folder/installed ]] || install >&2
echo "$folder/node_modules/code-server/out/node/entry.js"
