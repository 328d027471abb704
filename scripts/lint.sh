#!/usr/bin/env bash
# Checks the C++ sources, tests included, with clang-format and clang-tidy.
# usage: lint.sh [FILE.cpp...]     clang-tidy on these files only
set -euo pipefail
cd "$(dirname "$0")/.."

scripts/install-packages.sh build test lint
git ls-files -z '*.cpp' '*.hpp' | xargs -0 clang-format --dry-run --Werror
cmake --preset lint >/dev/null
if [ $# = 0 ]; then
  mapfile -t files < <(git ls-files '*.cpp' | grep -v /windows/)
  set -- "${files[@]}"
fi
printf '%s\0' "$@" | xargs -0 -n1 -P"$(nproc)" clang-tidy -p build/lint --quiet 2> >(grep -v 'warnings\? generated' >&2)
echo "clang-format and clang-tidy found nothing"
