# shellcheck shell=bash
# Builds the C tests in their variants. Source it after common.sh.

C_BUILDS=$ROOT/target/c
export UBSAN_OPTIONS=halt_on_error=1:print_stacktrace=1
export TSAN_OPTIONS=halt_on_error=1:atexit_sleep_ms=0

# build_c VARIANT [TARGET...]: builds into $C_BUILDS/VARIANT, silently unless it fails.
build_c() {
  local variant=$1 dir=$C_BUILDS/$1 options=()
  shift
  need_packages gcc libc6-dev make cmake
  case $variant in
    plain) need_packages g++ valgrind ;;
    asan) options=('-DSLUB_SANITIZE=address,undefined' -DSLUB_TEST_SCALE=20) ;;
    tsan) options=(-DSLUB_SANITIZE=thread -DSLUB_TEST_SCALE=10) ;;
    coverage)
      need_packages clang libclang-rt-dev llvm
      # Relocated counters live in the profile's file, so that _exit and abort lose none.
      local flags='-fprofile-instr-generate=slub.profraw -fcoverage-mapping'
      flags+=' -mllvm -runtime-counter-relocation -Wno-unused-command-line-argument'
      options=(-DCMAKE_C_COMPILER=clang "-DCMAKE_C_FLAGS=$flags" -DSLUB_TEST_SCALE=20)
      ;;
    fuzz)
      need_packages clang libclang-rt-dev
      options=(-DCMAKE_C_COMPILER=clang '-DSLUB_SANITIZE=address,undefined' -DSLUB_FUZZERS=ON
        '-DCMAKE_C_FLAGS=-fsanitize=fuzzer-no-link -fno-sanitize-coverage=trace-cmp,stack-depth')
      ;;
    *) die "no build variant is named $variant." ;;
  esac
  mkdir -p "$dir"
  alone "c-$variant" configure_and_build "$@" || {
    cat "$dir/build.log" >&2
    die "the $variant build of the C tests failed."
  }
}

configure_and_build() {
  {
    cmake -S "$ROOT" -B "$dir" -DSLUB_TESTS=ON "${options[@]}" &&
      with_huge_pages cmake --build "$dir" --parallel "$(nproc)" ${1:+--target "$@"}
  } &>"$dir/build.log"
}

# run_ctest FOLDER: prints what fails, and why any test skips. CTest's own log has the rest.
run_ctest() {
  local log=$1/Testing/Temporary/LastTest.log status=0
  (cd "$1" && ctest --output-on-failure --parallel "$(nproc)") |
    grep -Ev '^(ok|skip) | Start +[0-9]+:| Passed +[0-9.]+ sec$|^$' || status=$?
  sed -En 's/^skip .*; (.*)\)$/\1/p; s/^Skipped: //p' "$log" | count_skips
  echo "The time and figures of each test are in $log"
  return "$status"
}
