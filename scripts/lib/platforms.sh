# shellcheck shell=bash
# The platforms of a release, and how an x86-64 Debian machine builds for each.

# shellcheck disable=SC2034 # read by the scripts that source this
readonly PLATFORMS=(linux-x86_64-gnu linux-aarch64-gnu linux-x86_64-musl)

can_cross_compile() {
  [[ $(uname -m) == x86_64 && -f /etc/debian_version ]]
}

# toolchain PLATFORM: installs its compiler, and prints the option that makes CMake use it.
toolchain() {
  case $1 in
    linux-aarch64-gnu) need_packages gcc-aarch64-linux-gnu libc6-dev-arm64-cross ;;
    linux-x86_64-musl) need_packages musl-tools ;;
  esac
  printf '%s\n' "-DCMAKE_TOOLCHAIN_FILE=$ROOT/cmake/toolchains/$1.cmake"
}
