# shellcheck shell=bash
# Boots a real Linux kernel under QEMU and runs one command in it. Source it after common.sh.
# ARCH is a Debian architecture: amd64 or arm64.

GUEST_CACHE=${XDG_CACHE_HOME:-$HOME/.cache}/slub4j/guest

# guest_apt ARCH TOOL ARGUMENT...: runs an apt tool on private package lists, so that it needs no
# root and a foreign architecture leaves no trace on the machine.
guest_apt() {
  local arch=$1 tool=$2 state=$GUEST_CACHE/$1/apt
  shift 2
  mkdir -p "$state/lists/partial"
  "$tool" -o "APT::Architecture=$arch" -o "APT::Architectures=$arch" -o "Dir::Cache=$state" \
    -o "Dir::State::Lists=$state/lists" -o Dir::State::Status=/dev/null \
    -o "APT::Sandbox::User=$(id -un)" "$@"
}

guest_update_lists() {
  local stamp=$GUEST_CACHE/$1/apt/updated
  command -v apt-get >/dev/null ||
    die "the guest's kernel and tools are Debian packages: run this on Debian or Ubuntu."
  [[ -f $stamp && $(find "$stamp" -mmin -600) ]] && return
  guest_apt "$1" apt-get -qq update >&2 || die "could not fetch the package lists for $1."
  touch "$stamp"
}

# guest_unpack ARCH DIR PACKAGE...: unpacks each package, without what it depends on, into DIR.
guest_unpack() {
  local arch=$1 dir=$2 debs=$GUEST_CACHE/$1/debs package
  shift 2
  mkdir -p "$debs" "$dir"
  for package; do
    if ! compgen -G "$debs/${package}_*.deb" >/dev/null; then
      say "Fetching $package ($arch) into $GUEST_CACHE"
      guest_update_lists "$arch"
      (cd "$debs" && guest_apt "$arch" apt-get -qq download "$package" >&2) ||
        { rm -f "$debs/${package}"_*.deb && die "could not download $package for $arch."; }
    fi
    dpkg-deb --extract "$debs/${package}"_*.deb "$dir"
  done
}

# guest_kernel ARCH: prints the path of a kernel, fetching it the first time.
guest_kernel() {
  local arch=$1 kernel=$GUEST_CACHE/$1/vmlinuz family package=
  if [[ ! -f $kernel ]]; then
    guest_update_lists "$arch"
    for family in "linux-image-cloud-$arch" linux-image-virtual; do
      package=$(guest_apt "$arch" apt-cache depends "$family" 2>/dev/null |
        sed -n 's/^ *Depends: \(linux-image-[0-9].*\)/\1/p') || true
      [[ $package ]] && break
    done
    [[ $package ]] || die "found no kernel package for $arch."
    guest_unpack "$arch" "$kernel.tree" "$package"
    mv "$kernel.tree"/boot/vmlinuz-* "$kernel"
    rm -rf "$kernel.tree" "$GUEST_CACHE/$arch/debs/${package}"_*.deb
  fi
  printf '%s\n' "$kernel"
}

# guest_root ARCH DIR: starts a root file system in DIR, with a shell and the usual tools.
guest_root() {
  local arch=$1 dir=$2
  mkdir -p "$dir"/{bin,dev,proc,sys,tmp}
  guest_unpack "$arch" "$dir/tmp/busybox" busybox-static
  find "$dir/tmp/busybox" -type f -path '*/bin/busybox' -exec mv {} "$dir/bin/busybox" \;
  rm -rf "$dir/tmp/busybox"
}

# guest_add_program DIR FILE: copies a program of this machine to /bin, with its libraries.
guest_add_program() {
  local dir=$1 library
  cp "$2" "$dir/bin/"
  for library in $(ldd "$2" 2>/dev/null | grep -o '/[^ ]*'); do
    cp --parents --dereference "$library" "$dir"
  done
}

has_booted() {
  grep -q '^Guest kernel: ' "$1.log"
}

# stop_unless_booted DIR SECONDS
stop_unless_booted() {
  local left
  for ((left = $2; left > 0; left--)); do
    has_booted "$1" && return
    sleep 1
  done
  kill "$(<"$1.pid")"
}

# guest_run ARCH DIR COMMAND [QEMU_ARGUMENT...]: runs a shell command in the guest, prints its output
# and returns its status. The arguments must give memory and CPUs. GUEST_TIMEOUT is in seconds.
guest_run() {
  local arch=$1 dir=$2 command=$3 kernel qemu console status seconds watcher
  shift 3
  case $arch in
    amd64)
      need_packages qemu-system-x86 cpio
      qemu=(qemu-system-x86_64 -cpu Nehalem) console=ttyS0
      ;;
    arm64)
      need_packages qemu-system-arm cpio
      qemu=(qemu-system-aarch64 -machine virt -cpu cortex-a72) console=ttyAMA0
      ;;
    *) die "no guest for the architecture $arch: choose amd64 or arm64." ;;
  esac
  kernel=$(guest_kernel "$arch") || exit

  printf '%s\n' "$command" >"$dir/command"
  cat >"$dir/init" <<'INIT'
#!/bin/busybox sh
/bin/busybox --install -s /bin
export PATH=/bin:/usr/bin
mount -t proc proc /proc
mount -t sysfs sysfs /sys
mount -t devtmpfs dev /dev
echo
echo "Guest kernel: $(uname -srm)"
sh -e /command
echo "Guest status: $?"
stty onlcr # Changes nothing, but waits until the console has sent the status.
poweroff -f
INIT
  chmod +x "$dir/init"
  (cd "$dir" && find . | cpio --quiet --create --format newc --owner 0:0) >"$dir.cpio"

  local boot="console=$console quiet loglevel=3 panic=-1 mitigations=off cryptomgr.notests"
  # On a busy machine the kernel's timer check fails, and panics: "IO-APIC + timer doesn't work".
  boot+=" no_timer_check"
  # A starved CPU looks like a soft lockup, whose report would land amid the command's output.
  boot+=" nowatchdog"

  # Always emulated: the same everywhere, and nested virtualisation is often missing or unsound.
  # Now and then the emulated kernel hangs in its boot, before any code of ours. Only that is retried.
  for seconds in 40 120 900; do
    : >"$dir.log"
    stop_unless_booted "$dir" "$seconds" &
    watcher=$!
    timeout --foreground "${GUEST_TIMEOUT:-7200}" "${qemu[@]}" -accel tcg,thread=multi -nic none \
      -display none -monitor none -serial stdio -no-reboot -kernel "$kernel" -initrd "$dir.cpio" \
      -pidfile "$dir.pid" -append "$boot" "$@" </dev/null | sed -u 's/\r$//' | tee "$dir.log" || true
    kill "$watcher" 2>/dev/null || true
    has_booted "$dir" && break
    say "The guest did not boot."
  done
  status=$(sed -n 's/^Guest status: //p' "$dir.log")
  [[ $status ]] || die "the guest crashed or ran out of time. Its output is in $dir.log"
  return "$status"
}

# numa_guest_run C_VARIANT COMMAND: on three nodes, with slub_numa_tests and slub_commit_tests.
# Needs ctests.sh.
numa_guest_run() {
  local guest=$C_BUILDS/$1/numa-guest
  build_c "$1" slub_numa_tests slub_commit_tests slub_malloc
  rm -rf "$guest"
  guest_root amd64 "$guest"
  guest_add_program "$guest" "$C_BUILDS/$1/src/test/c/slub_numa_tests"
  guest_add_program "$guest" "$C_BUILDS/$1/src/test/malloc/slub_commit_tests"
  guest_add_program "$guest" "$C_BUILDS/$1/src/test/malloc/slub_workers"
  guest_add_program "$guest" "$C_BUILDS/$1/libslub_malloc.so"
  guest_unpack amd64 "$guest" libnuma1

  guest_run amd64 "$guest" "$2" -m 512 -smp 3,sockets=3 \
    -object memory-backend-ram,id=memory0,size=256M -numa node,nodeid=0,cpus=0,memdev=memory0 \
    -object memory-backend-ram,id=memory1,size=256M -numa node,nodeid=1,cpus=1,memdev=memory1 \
    -numa node,nodeid=2,cpus=2 \
    -numa dist,src=0,dst=1,val=20 -numa dist,src=1,dst=2,val=15 -numa dist,src=0,dst=2,val=30
}
