#!/usr/bin/env bash
# pprof.sh LEAKER LIBRARY: the real pprof must read the native profiles of leaker.cpp.
set -euo pipefail

if ! command -v pprof >/dev/null; then
  echo "Skipped: there is no pprof on the PATH. scripts/test builds one."
  exit 77
fi
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"
LD_LIBRARY_PATH=${2%/*} LD_PRELOAD=${2##*/} "$1"
gzip --test --suffix .pprof before.pprof after.pprof

# expect PATTERN PPROF_ARGUMENT...
expect() {
  pprof -unit=MB "${@:2}" >output 2>&1
  grep -Eq -- "$1" output || { echo "No \"$1\" from pprof ${*:2}:" && cat output && exit 1; }
}

expect '^Type: inuse_space' -top after.pprof
expect '^ +16MB .* shop::lose_order' -top after.pprof
expect '^ +3MB .* shop::keep_basket' -top after.pprof
expect '^ +7(\.[0-9]+)?MB .* \[unknown\]' -top after.pprof
expect '^ +0 .* 19MB .* main$' -top after.pprof
expect 'lose_order.*leaker.cpp:[0-9]+' -top -lines after.pprof
expect "^Build ID: $(readelf -n "$1" | sed -n 's/.*Build ID: //p')" -top after.pprof
expect '^ +16(MB)? .* shop::lose_order' -top -inuse_objects -unit=minimum after.pprof
expect '^ +1MB .* shop::serve' -top -alloc_space after.pprof
expect '^ +16 .* shop::serve' -top -alloc_objects -unit=minimum after.pprof
expect ' size-65536$' -tags -alloc_space after.pprof
expect 'samples: +16' -traces after.pprof
expect '^ +16MB .* shop::lose_order' -top -diff_base before.pprof after.pprof
if grep keep_basket output | grep -v '^ *0 '; then
  echo "The difference blames a function that has allocated no more."
  exit 1
fi
