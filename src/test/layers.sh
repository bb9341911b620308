#!/usr/bin/env bash
# Shows that scripts/check-layers can fail, by planting one fault at a time in a copy of the core.
set -euo pipefail
root=$(cd "$(dirname "$0")/../.." && pwd)
copy=$(mktemp -d)
trap 'rm -rf "$copy"' EXIT

# refuses FILE TEXT_TO_APPEND MESSAGE
refuses() {
  local output
  cp -r "$root/src/main/c/." "$copy"
  printf '%b\n' "$2" >>"$copy/$1"
  if output=$("$root/scripts/check-layers" "$copy" 2>&1) || [[ $output != *"$3"* ]]; then
    printf 'With "%s" in %s, expected "%s", but got:\n%s\n' "$2" "$1" "$3" "$output" >&2
    exit 1
  fi
}

refuses page/map.c '#include "cache/node.h"' 'page may not include cache/node.h'
refuses page/map.c 'void up(void) {\n  slub_free(0);\n}' 'page may not call slub_free'
refuses reclaim/deferred.c '#include "reclaim/decay.h"' 'in a circle'
refuses reclaim/deferred.c 'void up(void) {\n  decay_step(0);\n}' 'in a circle'
refuses base/new.h '#pragma once' 'a sentence on its job'
echo "check-layers refuses all 5 planted faults."
