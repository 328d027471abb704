#!/usr/bin/env bash
# Installs what is missing, builds the program, and inspects the sample image.
set -euo pipefail
cd "$(dirname "$0")/.."

scripts/install-packages.sh build
[ -f build/release/build.ninja ] || cmake --preset release -DFATINSPECT_BUILD_TESTS=OFF
cmake --build --preset release --target fatinspect

show() {
  printf '\n$ build/release/fatinspect %s\n' "$*"
  # Exit code 1 is an answer: the sample's FATs differ on purpose.
  build/release/fatinspect "$@" || [ $? = 1 ]
}
show info testdata/sample.img
show ls -rld testdata/sample.img
show chain testdata/sample.img --cluster 3
show fatdiff testdata/sample.img
