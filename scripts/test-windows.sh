#!/usr/bin/env bash
# Cross-builds build/windows/fatinspect.exe, and runs the tests under Wine.
set -euo pipefail
cd "$(dirname "$0")/.."

scripts/install-packages.sh windows
. scripts/wine.sh
scripts/test.sh windows "$@"
