#!/usr/bin/env bash
# programs.sh PROGRAM LIBRARY [WRAPPER...]: a real program must give the same output with
# libslub_malloc.so preloaded as without it. Within a wrapper, only the default options are tried.
set -euo pipefail

program=$1 library=$2
(($# == 2)) || WRAPPED=1 exec "${@:3}" "$0" "$program" "$library"
variants=(cpu=auto)
[[ ${WRAPPED:-} ]] || variants+=('cpu=locked,decay=10ms,sample=4k,shuffle=on' debug=FZP)
sources=$(cd "$(dirname "$0")/../../main/c" && pwd)

run_gcc() {
  local file
  for file in "$sources"/page/{pages,carve}.c; do
    gcc -O2 -D_GNU_SOURCE -I "$sources" -S -o - "$file"
  done
}

run_git() {
  local round file
  export GIT_CONFIG_GLOBAL=/dev/null GIT_CONFIG_NOSYSTEM=1 GIT_{AUTHOR,COMMITTER}_NAME=test
  export GIT_{AUTHOR,COMMITTER}_EMAIL=test@example.invalid GIT_{AUTHOR,COMMITTER}_DATE='1700000000 +0000'
  unset GIT_DIR GIT_INDEX_FILE GIT_WORK_TREE
  cp -R "$sources"/. .
  git -c init.defaultBranch=main init --quiet
  for round in 1 2 3; do
    for file in ./*/*.c; do sed "$((round * 7))~20d" "$file" >edited && mv edited "$file"; done
    git add --all
    git commit --quiet --message "Round $round"
  done
  git -c pack.threads=4 gc --quiet --aggressive
  git fsck --strict
  git log --patch --stat
  git grep --threads=4 --count -E 'slab|sheaf'
}

run_perl() {
  perl - "$sources"/*/*.[ch] <<'END'
my %places;
while (<>) { push @{$places{lc $_}}, $. for /(\w+)/g }
for my $half (0, 1) {
  my $child = open(my $pipe, '-|') // die "fork: $!";
  if (!$child) {
    print "$_ @{$places{$_}}\n" for grep { length() % 2 == $half } sort keys %places;
    exit;
  }
  print while <$pipe>;
  close $pipe or die "the child failed: $?";
}
END
}

run_python3() {
  # Python then sends even its smallest objects to malloc.
  PYTHONMALLOC=malloc python3 - <<'END'
import concurrent.futures, hashlib, json, multiprocessing, zlib

def digest(seed: int) -> str:
    table = {str(i * seed): list(range(i % 50)) for i in range(3000)}
    packed = zlib.compress(json.dumps(table).encode())
    assert json.loads(zlib.decompress(packed)) == table
    return hashlib.sha256(packed).hexdigest()

assert all(not any(bytes(200000)) for _ in range(3))
with concurrent.futures.ThreadPoolExecutor(4) as threads:
    print(*threads.map(digest, range(1, 9)), sep="\n")
with multiprocessing.get_context("fork").Pool(2) as processes:
    print(*processes.map(digest, range(9, 13)), sep="\n")
END
}

run_sqlite3() {
  sqlite3 -bail test.db <<'END'
pragma synchronous = off;
pragma journal_mode = memory;
pragma threads = 2;
create table words(id integer primary key, word text);
with recursive n(i) as (select 1 union all select i + 1 from n where i < 50000)
  insert into words select i, printf('%x-%.*c', i * 7919 % 65521, i % 300, 'w') from n;
create index by_word on words(word);
delete from words where id % 3 = 0;
vacuum;
pragma integrity_check;
select length(word), count(*), length(group_concat(word)), min(word) from words group by 1;
END
}

if ! command -v "$program" >/dev/null; then
  echo "Skipped: $program is not installed."
  exit 77
fi

folder=$(mktemp -d)
trap 'rm -rf "$folder"' EXIT

# run NAME [VARIABLE=VALUE...]: leaves all of the program's output in the file NAME.out.
run() (
  mkdir "$folder/$1" && cd "$folder/$1"
  exec >"../$1.out" 2>&1
  shift
  for setting; do export "${setting?}"; done
  "run_$program"
)

# By name, since LD_PRELOAD cannot hold a space.
preload=(LD_LIBRARY_PATH="${library%/*}" LD_PRELOAD="${library##*/}")
env "${preload[@]}" grep -q libslub_malloc /proc/self/maps

trap 'tail -n 20 "$folder"/*.out' ERR
run plain
[[ -s $folder/plain.out ]]
for options in "${variants[@]}"; do
  run "$options" "${preload[@]}" SLUB_OPTIONS="$options"
  cmp "$folder/plain.out" "$folder/$options.out"
done
echo "$program gave the same $(wc -c <"$folder/plain.out") bytes each time."
