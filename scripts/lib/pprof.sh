# shellcheck shell=bash
# Provides the real pprof, with which the tests read profiles. Needs common.sh.

# Puts it on the PATH, building Debian's if need be. Where there is none, those tests skip aloud.
use_pprof() {
  local package=golang-github-google-pprof-dev
  export PATH=$PATH:$ROOT/target/tools
  if command -v pprof >/dev/null || ! can_install "$package"; then return; fi
  need_packages binutils golang-go "$package"
  alone pprof build_pprof
}

build_pprof() {
  [[ -x $ROOT/target/tools/pprof ]] && return
  GO111MODULE=off GOPATH=/usr/share/gocode GOCACHE=$ROOT/target/tools/cache CGO_ENABLED=0 \
    /usr/bin/go build -o "$ROOT/target/tools/pprof.new" github.com/google/pprof
  mv "$ROOT/target/tools/pprof.new" "$ROOT/target/tools/pprof"
}
