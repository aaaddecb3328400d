#!/bin/bash
# Installs what the benchmark needs, and runs it as root.
set -euo pipefail
project=$(cd "$(dirname "$0")/.." && pwd)
. "$project/scripts/machine.sh"

require_node
require_node_modules
install_packages debootstrap mmdebstrap debos debian-archive-keyring gnupg zstd pigz fdisk e2fsprogs dosfstools mtools
as_root node "$project/scripts/bench/main.js" "$@"
