#!/usr/bin/env bash
# calls.sh LIBRARY...: the manual's table must list exactly the system calls that the libraries can
# make, by number or through the C library, and systemd's strict filter must allow each that it
# does not mark as optional.
set -euo pipefail
export LC_ALL=C

here=$(cd "$(dirname "$0")" && pwd)
root=$here/../../..

# What each imported function calls for us. One that is in neither list fails the check.
declare -A calls_of=(
  [clock_gettime]=clock_gettime [getpid]=getpid [getpriority]=getpriority [getrlimit]=prlimit64
  [madvise]=madvise [mincore]=mincore [mmap]=mmap [mprotect]=mprotect [munmap]=munmap [prctl]=prctl
  [pthread_create]="clone3 clone" [pthread_setaffinity_np]=sched_setaffinity
  [pthread_setschedparam]=sched_setscheduler [pthread_sigmask]=rt_sigprocmask
  [sched_getcpu]=getcpu [setpriority]=setpriority [sysinfo]=sysinfo [uname]=uname [fprintf]=write
)
# These make no call, or only those of the dynamic loader, of a mutex or of abort.
quiet='^(_|dl|mem|str|sig(del|fill)set$|v?snprintf$|abort$|environ$|getauxval$|program_invocation_name$|stderr$|syscall$'
quiet+='|(m|c|re)alloc$|free$|aligned_alloc$|pthread_(attr_|key_|mutex_|once|self|detach|timedjoin_np|[gs]etspecific|setcancelstate))'

made() {
  local name
  # It is called on arm64 alone.
  echo uname
  grep -rhoE 'syscall\(SYS_[a-z0-9_]+' "$root/src/main/c" | sed 's/.*SYS_//'
  for name in $(nm --dynamic --undefined-only "$@" | awk 'NF == 2 { sub(/@.*/, "", $2); print $2 }'); do
    if [[ ${calls_of[$name]:-} ]]; then
      tr ' ' '\n' <<<"${calls_of[$name]}"
    elif ! [[ $name =~ $quiet ]]; then
      echo "whatever $name() calls"
    fi
  done
}

listed() {
  sed -n '/^## System calls/,/^## /s/^| \([^|]*\)|.*/\1/p' "$root/docs/production.md"
}

names() {
  # shellcheck disable=SC2016
  grep -o '`[^`]*`' | tr -d '`' | sort -u
}

echo "Calls that are only made (<) or only in the manual (>):"
diff <(made "$@" | sort -u) <(listed | names)
echo "Calls that the filter kills for:"
listed | grep -v '(optional)' | names | grep -vxFf <(tr ' ' '\n' <"$here/allowed.txt") && exit 1
echo "There are none."
