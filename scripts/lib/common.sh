# shellcheck shell=bash
# What every script shares: messages, Debian packages, JDKs and Maven. Source it; do not run it.

set -euo pipefail

ROOT=$(cd "$(dirname "${BASH_SOURCE[0]}")/../.." && pwd)

say() {
  printf '%s\n' "$*" >&2
}

die() {
  say "${0##*/}: $*"
  exit 1
}

# Prints the comment that opens the running script.
usage() {
  sed -n '2,/^[^#]/s/^# \{0,1\}//p' "$0" | grep -v '^shellcheck'
}

# Reads a reason for each test that was skipped, and prints each reason once.
count_skips() {
  sort | uniq -c | sed -E 's/^ *1 /Skipped 1 test: /; s/^ *([0-9]+) /Skipped \1 tests: /'
}

# with_huge_pages COMMAND...: spares a compiler most of its page faults, where glibc can.
with_huge_pages() {
  GLIBC_TUNABLES=glibc.malloc.hugetlb=1 "$@"
}

# alone NAME COMMAND...: runs it while no other command of that name runs in this checkout.
alone() {
  mkdir -p "$ROOT/target/locks"
  (
    flock 9
    "${@:2}" 9>&-
  ) 9>"$ROOT/target/locks/$1"
}

# shellcheck source=scripts/lib/packages.sh
source "$ROOT/scripts/lib/packages.sh"
# shellcheck source=scripts/lib/jdk.sh
source "$ROOT/scripts/lib/jdk.sh"
# shellcheck source=scripts/lib/cmake.sh
source "$ROOT/scripts/lib/cmake.sh"

# Runs Maven in the root of the project, on the JDK in JAVA_HOME.
maven() {
  (cd "$ROOT" && mvn --batch-mode --no-transfer-progress "$@")
}

build_jar() {
  build_java_until process-classes
}

# build_java_until PHASE: one of Maven's.
build_java_until() {
  need_toolchain
  alone jar build_java_unless_built "$1" || die "the Java code does not build."
}

# The stages of one scripts/test share one build, which has the linters and the tests.
build_java_unless_built() {
  local stamp=$ROOT/target/built-for.txt linters=(-Dlint.skip)
  if [[ ! ${SLUB4J_TEST_RUN:-} ]]; then
    # Maven compiles everything again when the linters are turned on or off, so they stay as they are.
    ! grep -qs 'linters ON' "$ROOT/target/compiled-with.txt" || linters=()
    quietly maven "${linters[@]}" "$1"
  elif ! grep -qs "^$SLUB4J_TEST_RUN " "$stamp"; then
    echo "$SLUB4J_TEST_RUN failed" >"$stamp"
    quietly maven test-compile && echo "$SLUB4J_TEST_RUN built" >"$stamp"
  else
    grep -q built "$stamp"
  fi
}

project_version() {
  sed -n 's|^  <version>\(.*\)</version>$|\1|p' "$ROOT/pom.xml"
}
