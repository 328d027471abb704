#!/usr/bin/env bash
# Installs what is missing, builds, and runs the tests.
# usage: test.sh [PRESET [CTEST_OPTION...]]     the default preset is release
set -euo pipefail
cd "$(dirname "$0")/.."

preset=${1:-release}
scripts/install-packages.sh build test
cmake --preset "$preset" -DFATINSPECT_BUILD_TESTS=ON ${CI:+-DFATINSPECT_WERROR=ON}
cmake --build --preset "$preset"
log=build/$preset/Testing/Temporary/LastTest.log
ctest --preset "$preset" --parallel "$(getconf _NPROCESSORS_ONLN)" "${@:2}"
# ctest shows nothing of a test that passes, and a skip should be seen.
grep -aE "\.\.\. skipped|^\[  SKIPPED \] .*\." "$log" | sort -u | sed 's/^/Skipped: /' || true
