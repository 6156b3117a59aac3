#!/bin/sh
# npm runs this after installing in a checkout, before packing, and in the clone that it makes of a git URL.
set -eu

# Under `npm install --global GIT-URL`, npm lets --global leak into the install that is meant to prepare its clone.
# That one then installs no build tools, and leaves a link to the doomed clone where the package is about to go.
if [ "${npm_config_global:-}" = true ]; then
  [ -e node_modules/tsx ] || npm ci --global=false --prefix . --include=dev --ignore-scripts
  destination=${npm_config_global_prefix:-}/lib/node_modules/lockscope
  if [ -n "${_PACOTE_NO_PREPARE_:-}" ] && [ "$(readlink -f "$destination")" = "$(pwd -P)" ]; then
    rm "$destination"
    mkdir "$destination"
  fi
fi

node --import tsx scripts/build.ts
node --import tsx scripts/package/extras.ts
