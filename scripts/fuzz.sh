#!/usr/bin/env bash
# Runs the libFuzzer targets under AddressSanitizer and UBSan. Inputs that fail are left in build/fuzz/runs/.
# usage: fuzz.sh [SECONDS_EACH [TARGET...]]     the default is 600 seconds for every target
set -euo pipefail
cd "$(dirname "$0")/.."
export PATH=$PATH:/usr/sbin:/sbin

seconds=${1:-600}
targets=("${@:2}")
[ ${#targets[@]} -gt 0 ] || mapfile -t targets < <(find tests/fuzz -name 'fuzz_*.cpp' | sed 's/.*fuzz_//; s/\.cpp//' | sort)
scripts/install-packages.sh build test lint
cmake --preset fuzz >/dev/null
cmake --build --preset fuzz --target "${targets[@]/#/fuzz_}" >/dev/null
work=build/fuzz/runs
/usr/bin/python3 tests/fuzz/make_seeds.py $work
fuzz() {
  if ! "build/fuzz/tests/fuzz/fuzz_$1" "$work/$1" -max_total_time="$seconds" -timeout=25 -rss_limit_mb=2048 \
      -malloc_limit_mb=256 -entropic_scale_per_exec_time=1 -artifact_prefix="$work/$1-" >"$work/$1.log" 2>&1; then
    tail -n 60 "$work/$1.log"
    return 1
  fi
  echo "$1: $(grep '^Done' "$work/$1.log")"
}
export -f fuzz
export work seconds
printf '%s\n' "${targets[@]}" | xargs -n1 -P"$(nproc)" bash -c 'fuzz "$0"'
