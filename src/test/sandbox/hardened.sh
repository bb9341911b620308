#!/usr/bin/env bash
# hardened.sh service|strict COMMAND...: runs a command as systemd would under
# SystemCallFilter=@system-service, which kills for any other call. "strict" adds
# SystemCallFilter=~@resources @privileged.
set -euo pipefail

here=$(cd "$(dirname "$0")" && pwd)
case $1 in
  service) lists=("$here/allowed.txt" "$here/sensitive.txt") ;;
  strict) lists=("$here/allowed.txt") ;;
  *) echo "Choose service or strict, not '$1'." >&2 && exit 2 ;;
esac
shift

launcher=$here/../../../target/sandbox/filtered
if [[ ! $launcher -nt $here/filtered.c ]]; then
  mkdir -p "${launcher%/*}"
  gcc -O -Wall -Wextra -Werror -o "$launcher.$$" "$here/filtered.c"
  mv "$launcher.$$" "$launcher"
fi

# A name that this machine lacks stays a name, and is dropped.
mapfile -t numbers < <(sed '/^#/d' "${lists[@]}" | tr ' ' '\n' | sed 's/^/call __NR_/' |
  gcc -E -P -include sys/syscall.h - | sed -n 's/^call \([0-9]*\)$/\1/p')
exec "$launcher" "${numbers[@]}" -- "$@"
