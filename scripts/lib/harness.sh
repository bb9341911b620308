# shellcheck shell=bash
# Builds and runs the Java side of the fuzz harness. Source it after common.sh and ctests.sh.

FUZZ_WORK=$ROOT/target/fuzz
JAZZER_VERSION=0.30.0

# Compiles the harness with the Java engine. It needs no jar, and so none of Maven's slow build.
build_harness() {
  need_toolchain
  alone harness compile_harness
}

compile_harness() {
  local classes=$FUZZ_WORK/classes stamp=$FUZZ_WORK/classes.stamp files
  local main=$ROOT/src/main/java/io tests=$ROOT/src/test/java/io/github/slub4j
  [[ -f $stamp && ! $(find "$main" "$tests"/{fuzz,internal/pure} -newer "$stamp") ]] && return
  fetch_jar "org.jspecify:jspecify:1.0.1"
  mapfile -d '' files < <(find "$main/github/slub4j" "$tests"/{fuzz,internal/pure} -name '*.java' \
    \( -path '*/slub4j/internal/*' -o -path '*/slub4j/fuzz/*' \) ! -name '*Test.java' -print0)
  rm -rf "$classes" "$FUZZ_WORK/sources"
  # A source path without module-info.java, which would ask for the optional dependencies.
  mkdir -p "$FUZZ_WORK/sources"
  ln -s "$main" "$FUZZ_WORK/sources/io"
  quietly javac --release 17 -encoding UTF-8 -d "$classes" -cp "$FUZZ_WORK/lib/jspecify.jar" \
    -sourcepath "$FUZZ_WORK/sources" "${files[@]}" || die "the harness did not compile."
  touch "$stamp"
}

# fetch_jar GROUP:NAME:VERSION: leaves it in $FUZZ_WORK/lib as NAME.jar.
fetch_jar() {
  local name=${1#*:}
  [[ -f $FUZZ_WORK/lib/${name%:*}.jar ]] ||
    quietly maven org.apache.maven.plugins:maven-dependency-plugin:3.11.0:copy -Dartifact="$1" \
      -Dmdep.stripVersion -DoutputDirectory="$FUZZ_WORK/lib" || die "Maven could not fetch $1."
}

fetch_jazzer() {
  fetch_jar "com.code-intelligence:jazzer:$JAZZER_VERSION"
  fetch_jar "com.code-intelligence:jazzer-api:$JAZZER_VERSION"
}

# harness_java C_VARIANT JAVA_ARGUMENT...
harness_java() {
  local replay=$C_BUILDS/$1/src/test/c/slub_replay
  shift
  env -u SLUB_OPTIONS java -Xmx1g -XX:+UseSerialGC -Dfuzz.replay="$replay" \
    -cp "$FUZZ_WORK/classes:$FUZZ_WORK/lib/*" "$@"
}

# harness C_VARIANT ARGUMENT...: runs Fuzz.java, which explains the arguments.
harness() {
  harness_java "$1" io.github.slub4j.fuzz.Fuzz "${@:2}"
}
