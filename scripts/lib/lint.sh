# shellcheck shell=bash
# The linters of the C, shell and Python code. Maven runs those of the Java code.

# source_files FIND_TEST...: prints the project's files, each ended by NUL. Needs no git.
source_files() {
  find . \( -name target -o -path ./build -o -name .git \) -prune -o -type f \( "$@" \) -print0 |
    sort -z
}

lint_shell() {
  local file scripts=()
  need_packages shellcheck
  while IFS= read -r -d '' file; do
    if [[ $file == *.sh ]] || grep -qE '^#!.*sh$' <(head -n 1 "$file"); then scripts+=("$file"); fi
  done < <(source_files -name '*.sh' -o ! -name '*.*')
  shellcheck "${scripts[@]}"
  echo "shellcheck passed ${#scripts[@]} scripts."
}

lint_c_format() {
  local files
  need_packages clang-format
  mapfile -d '' files < <(source_files -name '*.[ch]' -o -name '*.cpp')
  clang-format --dry-run --Werror "${files[@]}"
  echo "clang-format passed ${#files[@]} files."
}

# benchmarks/build.sh lints the benchmarks' runner.
lint_python() {
  need_packages python3 black flake8 mypy
  black --quiet --check --diff --line-length 100 src/test/{api,soak}
  flake8 --max-line-length 100 --extend-ignore E203 src/test/{api,soak}
  MYPYPATH=benchmarks mypy --strict --cache-dir target/mypy src/test/api
  mypy --strict --cache-dir target/mypy --no-site-packages --ignore-missing-imports src/test/soak
}

# A file that this build leaves out is checked with the flags of its nearest neighbour.
lint_c_tidy() {
  local files folder=$ROOT/target/c/tidy
  use_newest_jdk
  need_packages clang-tidy
  cmake_configure "$folder" -DSLUB_TESTS=ON -DSLUB_JNI=ON -DSLUB_JAVA_HOME="$JAVA_HOME"
  mapfile -d '' files < <(source_files -name '*.c')
  printf '%s\0' "${files[@]}" |
    with_huge_pages xargs -0 -n 4 -P "$(nproc)" clang-tidy --quiet -p "$folder" \
      --extra-arg="-I$ROOT/benchmarks/src/main/c" --extra-arg="-I$ROOT/src/main/c/include" \
      --extra-arg="-I$ROOT/src/main/c" --extra-arg=-Wno-unknown-warning-option 2>&1 |
    sed '/ warnings\{0,1\} generated\.$/d'
  echo "clang-tidy passed ${#files[@]} files."
}
