# shellcheck shell=bash
# Installs what is missing on Debian and Ubuntu, and names it elsewhere. Part of common.sh.

# A tool on the PATH counts as installed, wherever it came from.
has_package() {
  local tool=$1
  case $1 in
    maven) tool=mvn ;;
    binutils) tool=readelf ;;
    gcc-aarch64-linux-gnu) tool=aarch64-linux-gnu-gcc ;;
    musl-tools) tool=musl-gcc ;;
    qemu-system-arm) tool=qemu-system-aarch64 ;;
    qemu-system-x86) tool=qemu-system-x86_64 ;;
    qemu-user) tool=qemu-aarch64 ;;
    libc6-dev) [[ -f /usr/include/stdlib.h ]] && return ;;
  esac
  command -v "$tool" >/dev/null ||
    [[ $(dpkg-query --show --showformat='${db:Status-Status}' "$1" 2>/dev/null) == installed ]]
}

as_root() {
  if ((EUID == 0)); then "$@"; else sudo "$@"; fi
}

# can_install PACKAGE: whether apt has a version of it.
can_install() {
  command -v apt-get >/dev/null || return 1
  apt-cache show "$1" &>/dev/null || alone apt as_root apt-get -qq update >&2 || true
  [[ $(apt-cache show "$1" 2>/dev/null) ]]
}

# need_packages PACKAGE...: makes sure of each, by its Debian name.
need_packages() {
  local package missing=() tools=0
  for package; do
    has_package "$package" && continue
    missing+=("$package")
    [[ $package == lib* ]] || tools=1
  done
  ((${#missing[@]})) || return 0

  if ! command -v apt-get >/dev/null; then
    ((tools == 0)) ||
      die "install these with your package manager (Debian's names), then run again: ${missing[*]}"
    # Without dpkg there is no telling whether a library is there.
    say "Assuming that these are installed (Debian's names): ${missing[*]}"
    return 0
  fi
  ((EUID == 0)) || command -v sudo >/dev/null ||
    die "packages are missing, and there is no sudo. As root, run: apt-get install ${missing[*]}"

  say "Installing with apt-get: ${missing[*]}"
  alone apt apt_install "${missing[@]}" ||
    die "could not install ${missing[*]}. Install them yourself, then run again."
}

apt_install() {
  local apt=(env DEBIAN_FRONTEND=noninteractive apt-get -qq -o DPkg::Lock::Timeout=300)
  as_root "${apt[@]}" update >&2 || say "apt-get update failed; trying the package lists at hand."
  as_root "${apt[@]}" install --yes --no-install-recommends "$@" >/dev/null
}

# What any build of the jar needs. The JDK goes first, or Maven would bring a JRE of its own.
need_toolchain() {
  use_newest_jdk
  need_packages gcc libc6-dev make cmake maven
}
