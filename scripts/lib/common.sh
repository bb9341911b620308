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

project_version() {
  sed -n 's|^  <version>\(.*\)</version>$|\1|p' "$ROOT/pom.xml"
}
