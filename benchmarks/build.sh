#!/usr/bin/env bash
# Builds a part of the benchmarks into benchmarks/target, installing what it needs. The runner calls
# this for the parts that a run needs.
#
#   c         the C driver, the studies, libslub_malloc.so and the peers
#   musl      the C driver, libslub_malloc.so and libslub.so, against musl
#   locks     the studies, on a library that counts lock acquisitions
#   java      the jar, the JMH benchmarks and the Java driver
#   revision COMMIT  libslub_malloc.so and the jar of that commit, given in full
#   programs  installs the programs that are recorded for replay
#   valgrind  installs what counts instructions
#   jdks      prints the JDKs
#   check     the linters and the runner's tests

# shellcheck source=scripts/lib/common.sh
source "$(dirname "$0")/../scripts/lib/common.sh"

HERE=$ROOT/benchmarks
JAR=$ROOT/target/slub4j-$(project_version).jar

module() {
  maven --quiet -f benchmarks/pom.xml -Dslub4j.jar="$JAR" "$@"
}

# native FOLDER [CMAKE_OPTION...]
native() {
  local folder=$HERE/target/$1
  shift
  need_toolchain
  cmake --log-level=WARNING -S "$HERE" -B "$folder" -DCMAKE_RULE_MESSAGES=OFF "$@"
  cmake --build "$folder" --parallel "$(nproc)"
}

build_c() {
  native native
  need_packages libjemalloc2 libgoogle-perftools-dev libmimalloc-dev
  if [[ $HERE/pom.xml -nt $HERE/target/native/libmimalloc3.so ]]; then
    module dependency:unpack@mimalloc
    cp "$HERE"/target/mimalloc/linux/*/org/lwjgl/mimalloc/libmimalloc.so \
      "$HERE/target/native/libmimalloc3.so"
  fi
}

# compile_java [MAVEN_OPTION...]: from nothing, since JMH's list of benchmarks keeps stale entries.
compile_java() {
  rm -rf "$HERE"/target/{classes,generated-sources,maven-status,lib,java.stamp}
  build_jar
  module "$@" compile
  echo "$JAVA_HOME" >"$HERE/target/java.stamp"
}

build_java() {
  local stamp=$HERE/target/java.stamp
  build_c
  if [[ -f $stamp && $(<"$stamp") == "$JAVA_HOME" ]] &&
    [[ ! $(find "$ROOT"/{src/main,pom.xml,CMakeLists.txt} "$HERE"/{src,pom.xml} -newer "$stamp") ]]; then
    return
  fi
  say "Building the jar and the Java benchmarks."
  compile_java
}

# build_revision COMMIT: its own build files do the work. Only the two results are kept.
build_revision() {
  local folder=$HERE/target/revisions/$1 tree=$HERE/target/revisions/tree
  [[ -f $folder/slub4j.jar ]] && return
  say "Building ${1:0:7}."
  need_toolchain
  rm -rf "$tree"
  mkdir -p "$folder" "$tree"
  git -C "$ROOT" archive "$1" | tar -x -C "$tree"
  ROOT=$tree maven --quiet -Dlint.skip process-classes
  cp "$tree/target/native/libslub_malloc.so" "$folder"
  cp "$tree/target/slub4j-$(ROOT=$tree project_version).jar" "$folder/slub4j.jar"
  rm -rf "$tree"
}

check() {
  need_toolchain
  need_packages python3 black flake8 mypy
  cd "$HERE"
  black --quiet --check --diff --line-length 100 runner
  flake8 --max-line-length 100 --extend-ignore E203 runner
  mypy --strict --cache-dir target/mypy runner
  compile_java -Plint
  python3 -B -m unittest discover -s runner/tests -t .
}

case ${1:-} in
  c) build_c ;;
  musl)
    need_packages musl-tools linux-libc-dev
    native musl -DCMAKE_TOOLCHAIN_FILE="$ROOT/cmake/toolchains/linux-x86_64-musl.cmake"
    ;;
  locks) native locks -DSLUB_COUNT_LOCKS=ON ;;
  java) build_java ;;
  revision) build_revision "${2:?name a commit}" ;;
  programs) need_packages perl sqlite3 ;;
  valgrind) need_packages valgrind ;;
  jdks) use_newest_jdk && echo "$(jdk_version "$JAVA_HOME") $JAVA_HOME" && list_jdks ;;
  check) check ;;
  *) usage >&2 && exit 2 ;;
esac
