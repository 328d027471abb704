#!/usr/bin/env bash
# The trials that are too slow for .ci/run. Run them before a release. It installs what it needs, and for a moment the .deb.
set -euo pipefail
cd "$(dirname "$0")/.."
export CI=true
. scripts/steps.sh

step "packages" scripts/install-packages.sh build test lint windows s390x package
all_passed || finish

step "threaded work under ThreadSanitizer" scripts/test.sh threads
step "fuzzers, briefly" scripts/fuzz.sh 20
step "big-endian build under qemu" scripts/test-big-endian.sh
step "optimised Windows build under Wine" scripts/test-windows.sh
step "the .deb, .tar.gz and .zip, and the library from outside" scripts/test-packages.sh
finish
