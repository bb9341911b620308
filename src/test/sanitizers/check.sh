#!/usr/bin/env bash
# check.sh asan|valgrind COMPILER LIBRARY: the tool must see each misuse of the ordinary libslub.so,
# at the guilty function, and nothing in a correct program.
set -euo pipefail

tool=$1 compiler=$2 library=$3
here=$(cd "$(dirname "$0")" && pwd)
folder=$(mktemp -d)
trap 'rm -rf "$folder"' EXIT
unset SLUB_OPTIONS

skip() {
  echo "Skipped: $*"
  exit 77
}

misuses=(overrun underrun slack large-overrun use-after-free large-use-after-free)
if [[ $tool == asan ]]; then
  flags=(-fsanitize=address) runner=(env ASAN_OPTIONS=detect_leaks=0)
  "$compiler" "${flags[@]}" -x c -o "$folder/empty" - <<<'int main(void) { return 0; }' ||
    skip "$compiler has no AddressSanitizer."
else
  flags=(-gdwarf-4) runner=(valgrind --quiet --leak-check=no --error-exitcode=1)
  misuses+=(uninitialised)
  command -v valgrind >/dev/null || skip "valgrind is not installed."
fi
"$compiler" -g "${flags[@]}" -I "$here/../../main/c/include" -o "$folder/misuse" "$here/misuse.c" \
  "$library" -Wl,-rpath,"${library%/*}"

# What the tool must say of each misuse.
words() {
  case $tool-$1 in
    asan-*) echo 'AddressSanitizer: use-after-poison' ;;
    *-overrun | *-slack) echo "0 bytes after a block of size .* alloc'd" ;;
    *-underrun) echo "1 bytes before a block of size 20 alloc'd" ;;
    *-use-after-free) echo "inside a block of size .* free'd" ;;
    *) echo 'depends on uninitialised value' ;;
  esac
}

output=$("${runner[@]}" "$folder/misuse" none 2>&1) || true
[[ $output == $'42\n42' ]] || { echo "A correct program gave: $output" && exit 1; }
for misuse in "${misuses[@]}"; do
  if output=$("${runner[@]}" "$folder/misuse" "$misuse" 2>&1) ||
    ! grep -q "$(words "$misuse")" <<<"$output" || ! grep -q culprit <<<"$output"; then
    echo "$tool missed the $misuse: $output"
    exit 1
  fi
done
echo "$tool saw ${#misuses[@]} misuses, and nothing in the correct program."
