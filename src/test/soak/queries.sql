-- Sorts and hashes some hundred MiB in one backend, and then names it.
select sum(abalance) = (select sum(delta) from pgbench_history) from pgbench_accounts;
set work_mem = '1GB';
set max_parallel_workers_per_gather = 0;
select md5(string_agg(word, '' order by word))
  from (select repeat(md5(i::text), 8) as word from generate_series(1, 400000) i) words;
select count(distinct md5(i::text)) from generate_series(1, 300000) i;
-- It has one thread, and so keeps what it needed twice until a miss after two decay times.
select pg_sleep(4.5);
select length(repeat('x', 1000000));
select 'idle ' || pg_backend_pid();
