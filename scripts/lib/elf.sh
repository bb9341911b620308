# shellcheck shell=bash
# Reads shared libraries of any architecture.

# exported_symbols LIBRARY: prints their names, sorted.
exported_symbols() {
  readelf --dyn-syms --wide "$1" |
    awk '$5 ~ /GLOBAL|WEAK/ && $7 ~ /^[0-9]+$/ { sub(/@.*/, "", $8); print $8 }' | sort -u
}
