# shellcheck shell=bash
# Finds JDKs. Part of common.sh.

# jdk_version HOME: prints the feature version, such as 17; nothing unless HOME is a JDK.
jdk_version() {
  [[ -x $1/bin/javac && -f $1/release ]] || return 0
  sed -n 's/^JAVA_VERSION="\([0-9]*\).*/\1/p' "$1/release"
}

# Where obtain_jdk keeps those that it fetches.
JDK_CACHE=${XDG_CACHE_HOME:-$HOME/.cache}/slub4j/jdk

# Prints "VERSION HOME" for each JDK from 17 on, the newest first. JAVA_HOME wins a tie.
list_jdks() {
  local home version javac
  javac=$(readlink -f "$(command -v javac)") || true
  for home in "${JAVA_HOME:-}" "${javac%/bin/javac}" /usr/lib/jvm/* /usr/lib64/jvm/* /usr/java/* \
    /opt/java/* /opt/*jdk* ~/.sdkman/candidates/java/* ~/.jdks/*; do
    version=$(jdk_version "$home")
    if [[ $home ]] && ((${version:-0} >= 17)); then printf '%s %s\n' "$version" "$home"; fi
  done | sort -s -k1,1nr
}

# find_jdk [VERSION]: prints the home of that JDK, or of the newest. Fails if there is none.
find_jdk() {
  local version home
  while read -r version home; do
    if [[ $version == "${1:-$version}" ]]; then
      printf '%s\n' "$home"
      return 0
    fi
  done <<<"$(list_jdks)" | grep .
}

# obtain_jdk VERSION: as find_jdk, but it installs Debian's or else conda-forge's if it can.
obtain_jdk() {
  local folder=$JDK_CACHE/$1
  find_jdk "$1" && return
  if [[ ! -f $folder/complete ]]; then
    if can_install "openjdk-$1-jdk-headless"; then
      need_packages "openjdk-$1-jdk-headless"
      find_jdk "$1"
      return
    fi
    command -v micromamba >/dev/null || return 1
    say "Fetching JDK $1 from conda-forge into $folder"
    rm -rf "$folder"
    quietly micromamba create --yes --prefix "$folder" --channel conda-forge "openjdk=$1" || return
    touch "$folder/complete"
  fi
  printf '%s\n' "$folder/lib/jvm"
}

# use_jdk HOME: makes it the JDK of Maven, java and javac.
use_jdk() {
  export JAVA_HOME=$1 PATH=$1/bin:$PATH
}

# Uses the JDK in SLUB4J_JDK, or else the newest there is, installing one if there is none.
use_newest_jdk() {
  local home=${SLUB4J_JDK:-} version
  if [[ $home ]]; then
    version=$(jdk_version "$home")
    ((${version:-0} >= 17)) ||
      die "SLUB4J_JDK is $home, which is not the home of a JDK 17 or newer. Correct or unset it."
  elif ! home=$(find_jdk ""); then
    need_packages openjdk-17-jdk-headless
    home=$(find_jdk "") || die "found no JDK 17 or newer. Set SLUB4J_JDK to the home of one."
  fi
  use_jdk "$home"
}
