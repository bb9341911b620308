# shellcheck shell=bash
# Runs the stages of a test script and prints their results. Stage NAME is the function stage_NAME.

# The status by which a stage says that it cannot run here, as in Automake and CTest.
readonly SKIPPED=77

# skip REASON: ends the running stage.
skip() {
  say "Skipped: $*"
  exit "$SKIPPED"
}

# run_stages "DEFAULT..." [STAGE...]: runs all that were asked for, even after one has failed.
run_stages() {
  local defaults stage status start results=() passed=0 failed=0 skipped=0 result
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

  for stage; do
    printf '\n==== %s ====\n' "$stage"
    start=$SECONDS
    # Bash ignores set -e in a command whose status is tested, so the status is read afterwards.
    set +e
    (
      set -e
      "stage_${stage//-/_}"
    )
    status=$?
    set -e
    case $status in
      0) result=passed passed=$((passed + 1)) ;;
      "$SKIPPED") result=skipped skipped=$((skipped + 1)) ;;
      *) result=FAILED failed=$((failed + 1)) ;;
    esac
    results+=("$(printf '%-14s %-8s %4d s' "$stage" "$result" $((SECONDS - start)))")
  done

  printf '\n==== results ====\n'
  printf '%s\n' "${results[@]}"
  printf 'stages: %d passed, %d failed, %d skipped\n' "$passed" "$failed" "$skipped"
  ((failed == 0)) || return 1
  # So that a script that runs this one as a stage does not count a skip as a pass.
  ((passed > 0)) || return "$SKIPPED"
}
