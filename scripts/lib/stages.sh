# shellcheck shell=bash
# Runs the stages of a test script and prints their results. Stage NAME is the function stage_NAME.

# The status by which a stage says that it cannot run here, as in Automake and CTest.
readonly SKIPPED=77

# How many stages run at once. A script whose stages can share the checkout raises it.
stages_at_once=1

# skip REASON: ends the running stage.
skip() {
  say "Skipped: $*"
  exit "$SKIPPED"
}

# run_stage STAGE: leaves its result and its seconds in $logs/STAGE.result.
run_stage() {
  local start=$SECONDS result cpu TIMEFORMAT='%0U + %0S'
  # Bash ignores set -e in a command whose status is tested, so the status is read afterwards.
  set +e
  {
    # With the braces, the redirection does not catch what time prints.
    time { (
      set -e
      "stage_${1//-/_}"
    ) 2>&3 3>&-; }
  } 3>&2 2>"$logs/$1.cpu"
  case $? in
    0) result=passed ;;
    "$SKIPPED") result=skipped ;;
    *) result=FAILED ;;
  esac
  set -e
  cpu=$(($(tail -n 1 "$logs/$1.cpu")))
  printf '%-14s %-8s %4d s, with %3d s of CPU\n' "$1" "$result" $((SECONDS - start)) "$cpu" \
    >"$logs/$1.result"
}

# The same with its output in a log. It prints a line and what was skipped, or the log's end.
run_stage_quietly() {
  local log=$logs/$1.log report
  run_stage "$1" &>"$log" </dev/null
  report=$(
    cat "$logs/$1.result"
    if grep -q FAILED "$logs/$1.result"; then
      tail -n 100 "$log" | cut -c 1-1000
      echo "The whole log is $log"
    else
      sed -n 's/^Skipped/  &/p' "$log"
    fi
  )
  printf '%s\n' "$report"
}

# Bash lets a command in the background ignore Ctrl-C, and so would all that it starts.
stop_descendants() {
  local children child
  children=$(cat /proc/"$1"/task/*/children 2>/dev/null) || true
  [[ $1 == "$$" ]] || kill "$1" 2>/dev/null || true
  for child in $children; do stop_descendants "$child"; done
}

# run_stages "DEFAULT..." [STAGE...]: runs all that were asked for, even after one has failed.
# A single stage shows its output, and so do stages within a stage.
run_stages() {
  local defaults stage logs=$ROOT/target/logs/${0##*/} results running=0 passed failed
  read -ra defaults <<<"$1"
  shift
  (($#)) || set -- "${defaults[@]}"
  for stage; do
    if [[ $stage == -h || $stage == --help ]]; then
      usage
      return 0
    fi
    declare -F "stage_${stage//-/_}" >/dev/null ||
      die "there is no stage \"$stage\". See $0 --help."
  done

  mkdir -p "$logs"
  for stage; do echo "$stage FAILED: it did not end" >"$logs/$stage.result"; done
  if (($# == 1)) || [[ ${SLUB4J_IN_STAGE:-} ]]; then
    for stage; do run_stage "$stage"; done
  else
    echo "Running $# stages. Their logs go to $logs"
    trap 'stop_descendants $$; exit 130' INT TERM
    for stage; do
      if ((running++ >= stages_at_once)); then wait -n || true; fi
      printf '%-14s started\n' "$stage"
      SLUB4J_IN_STAGE=1 run_stage_quietly "$stage" &
    done
    wait
  fi

  results=$(for stage; do cat "$logs/$stage.result"; done)
  passed=$(grep -c ' passed ' <<<"$results") || true
  failed=$(grep -c ' FAILED' <<<"$results") || true
  printf '\n==== results, after %d s ====\n%s\n' "$SECONDS" "$results"
  printf 'stages: %d passed, %d failed, %d skipped\n' "$passed" "$failed" $(($# - passed - failed))
  ((failed == 0)) || return 1
  # So that a script that runs this one as a stage does not count a skip as a pass.
  ((passed > 0)) || return "$SKIPPED"
}
