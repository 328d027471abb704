#!/usr/bin/env bash
# Cross-builds build/windows/fatinspect.exe, and runs the tests under Wine.
# usage: test-windows.sh [--quick] [CTEST_OPTION...]     --quick barely optimises, and builds in build/windows-quick
set -euo pipefail
cd "$(dirname "$0")/.."

preset=windows
if [ "${1:-}" = --quick ]; then
  preset=windows-quick
  shift
fi
scripts/install-packages.sh windows
scripts/fetch-re2.sh || echo "The source of RE2 is not to be had, so this build will lack --regex." >&2
. scripts/wine.sh
scripts/test.sh $preset "$@"
