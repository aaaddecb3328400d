#!/bin/bash
# Installs what the tests need, and runs them as root.
#   scripts/test.sh [--slow | --release] [AREA...]      An area is a directory under tests/, such as aws or manifest/plugins.
set -euo pipefail
shopt -s nullglob globstar
project=$(cd "$(dirname "$0")/.." && pwd)
cd "$project"
. scripts/machine.sh

projects=(--project unit --project build)
reporter=default
lists=(tests/**/packages.txt)
if [[ "${1:-}" =~ ^--(slow|release)$ ]]; then
  suite=${BASH_REMATCH[1]}
  shift
  projects=(--project "$suite")
  reporter=verbose
  lists+=(tests/**/packages."$suite".txt)
fi

areas=()
for area in "$@"; do
  if [ ! -d "tests/$area" ]; then
    echo "There is no area $area. Choose from: $(find tests -name '*.test.ts' -printf '%h\n' | cut -d/ -f2- -s | sort --unique | xargs)" >&2
    exit 2
  fi
  areas+=("tests/${area%/}/")
done

require_node
require_node_modules
mapfile -t packages < <(grep --no-filename '^[a-z0-9]' "${lists[@]}" | sort --unique)
install_packages "${packages[@]}"

# What root leaves in the checkout goes back to its owner.
trap 'as_root chown --recursive --reference=. .build node_modules/.vite* 2>/dev/null || true' EXIT
as_root node node_modules/vitest/vitest.mjs run "${projects[@]}" \
  --reporter="$reporter" --reporter=./tests/support/skip-reporter.ts "${areas[@]}"
