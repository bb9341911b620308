"""Which rows and peers a full run measures. Naming a suite measures the rest of it too."""

from .jobs import Job

# JDK 17 differs in the cost of a native call, which these rows show.
ON_JDK_17 = {
    "java": ("pair", "batch", "mixed-small", "handoff", "threads-2"),
    "api": ("pair", "any-order", "mixed-small"),
    "buffers": ("loop-64", "loop-small", "loop-large"),
}

# Each is answered by another row: the same from C, or on the only thread, or a crowd's refusal.
LEFT_OUT = {
    "alone": ("waves-forked", "big-batch-forked", "vast-forked"),
    "java": ("realloc",),
    "api": ("batch", "any-order-16"),
    "jmh": ("Atomic", "Netty", "Refusal"),
    "map": ("full-large",),
    "store": ("1m-threads-1", "10m-threads-1", "10m-threads-2"),
}

# From Java these are never the fastest.
SLOWER = ("jna", "pooled", "pooled-loop")

# On hundreds of threads these are far behind the best, and would take minutes.
SLOWER_ON_THREADS = ("gperftools", "direct", "arena", "adaptive", "slub4j-checked")


def narrow(jobs: list[Job]) -> list[Job]:
    newest = max(job.row.jdk for job in jobs)

    def is_wanted(job: Job) -> bool:
        row = job.row
        if row.jdk not in (0, newest):
            return row.workload in ON_JDK_17.get(row.suite, ())
        from_java_again = row.suite == "replay" and row.jdk != 0
        return not from_java_again and row.workload not in LEFT_OUT.get(row.suite, ())

    def contestants(job: Job) -> list[str]:
        slower = SLOWER * (job.row.suite == "java")
        slower += SLOWER_ON_THREADS * (job.row.workload in ("threads-1000", "many-threads"))
        return [name for name in job.contestants if name not in slower]

    return [Job(job.row, contestants(job), job.measure) for job in jobs if is_wanted(job)]
