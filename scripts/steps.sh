# Sourced by a script that runs named steps, and ends with `finish`.
steps_folder=$(mktemp -d)
steps_idle_job=
trap '[ -z "$steps_idle_job" ] || kill -- "-$steps_idle_job" 2>/dev/null || true; rm -rf "$steps_folder"' EXIT
touch "$steps_folder/table"

# step NAME COMMAND...     runs the command, and records its result and its times
step() {
  local name=$1 result=passed times wall user system TIMEFORMAT='%0R %0U %0S'
  printf '\n== %s (at %d s)\n' "$name" "$SECONDS"
  times=$(mktemp -p "$steps_folder")
  # In a subshell, so that a background step which ends meanwhile is not counted too.
  (time "${@:2}" 2>&3 3>&-) 3>&2 2>"$times" || result=FAILED
  read -r wall user system < <(tail -n 1 "$times")
  printf '%-6s %6d %6d  %s\n' "$result" "$wall" $((user + system)) "$name" >>"$steps_folder/table"
}

# step_when_idle NAME COMMAND...     as step, but in the background and at the lowest priority. For one step in a script.
step_when_idle() {
  # Job control gives it a process group of its own, so that all of it can be stopped.
  set -m
  step "$1 (in the background)" nice -n 19 "${@:2}" </dev/null >"$steps_folder/idle.log" 2>&1 &
  steps_idle_job=$!
  set +m
}

all_passed() { ! grep -q ^FAILED "$steps_folder/table"; }

# Waits for the background step, prints the table of steps, and exits with 1 if any has failed.
finish() {
  if [ -n "$steps_idle_job" ]; then
    wait "$steps_idle_job" || echo "FAILED: the background step was cut short" >>"$steps_folder/table"
    steps_idle_job=
    cat "$steps_folder/idle.log"
  fi
  printf '\n%-6s %6s %6s  %s\n' result "wall s" "CPU s" step
  cat "$steps_folder/table"
  printf '%-6s %6d %6s  %s\n' "" "$SECONDS" "" "in all"
  all_passed || exit 1
  exit 0
}
