#!/usr/bin/env bash
# Checks the C++ sources, tests included, with clang-format and clang-tidy. clang-format always sees every file.
# usage: lint.sh            clang-tidy on what has changed since the released commit, and on what includes it
#        lint.sh FILE...    on these files, and on what includes them
#        lint.sh --all      on everything
set -euo pipefail
cd "$(dirname "$0")/.."

scripts/install-packages.sh build test lint
status=0
git ls-files -z '*.cpp' '*.hpp' | xargs -0 clang-format --dry-run --Werror || status=1
cmake --preset lint >/dev/null
scripts/tidy.py "$@" || status=1
[ $status = 0 ] || exit 1
echo "clang-format and clang-tidy found nothing"
