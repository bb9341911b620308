# shellcheck shell=bash
# Builds and tests the C code. Part of common.sh.

# quietly COMMAND...: shows the command's output only if it fails.
quietly() {
  local output status=0
  output=$("$@" 2>&1) || status=$?
  ((status == 0)) || say "$output"
  return "$status"
}

# cmake_configure FOLDER [OPTION...]
cmake_configure() {
  need_packages gcc libc6-dev make cmake
  quietly cmake -S "$ROOT" -B "$@"
}

# cmake_build FOLDER [OPTION...]: configures and builds.
cmake_build() {
  cmake_configure "$@"
  quietly cmake --build "$1" --parallel "$(nproc)"
}

# c_suite NAME [OPTION...]: builds the C tests in target/c/NAME, and runs them.
c_suite() {
  local folder=$ROOT/target/c/$1
  shift
  cmake_build "$folder" -DSLUB_TESTS=ON -DSLUB_WERROR=ON "$@"
  (cd "$folder" && ctest --parallel "$(nproc)" --output-on-failure --no-tests=error --timeout 300)
}
