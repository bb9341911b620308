# shellcheck shell=bash
# Builds the C code. Part of common.sh.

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
  quietly with_huge_pages cmake --build "$1" --parallel "$(nproc)"
}
