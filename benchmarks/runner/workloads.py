"""The workloads. The C and Java drivers both take their parameters from here."""

from dataclasses import dataclass, field, replace

KIB = 1 << 10
MIB = 1 << 20


@dataclass(frozen=True)
class Workload:
    name: str
    about: str
    pattern: str
    sizes: tuple[int, int]
    live: int = 1  # objects per thread
    threads: int = 1
    ops: int = 1  # in C, of which a round is a share; Java sizes its rounds by time
    least_ops: int = 0  # of a round, where waking the threads or touching the memory takes long
    more: dict[str, int | str] = field(default_factory=dict)

    def parameters(self, scale: float = 1) -> dict[str, int | str]:
        ops = max(1, round(self.ops * scale))
        return {
            "pattern": self.pattern,
            "min": self.sizes[0],
            "max": self.sizes[1],
            "live": self.live,
            "threads": self.threads,
            "ops": ops,
            "latency_ops": max(ops // 32, min(ops, 20_000)),
            **self.more,
        }


SMALL = (64, 64)
MIXED = (8, 2 * KIB)
BLOCKS = (4 * KIB, 64 * KIB)

SPEED = [
    Workload("pair", "Allocate 64 B, then free it", "pair", SMALL, ops=20_000_000),
    Workload(
        "batch",
        "Allocate 4,096 objects of 64 B, then free them",
        "batch",
        SMALL,
        live=4096,
        ops=10_000_000,
    ),
    Workload(
        "mixed-small",
        "Replace at random among 1,000 objects of 8 B to 2 KiB",
        "replace",
        MIXED,
        live=1000,
        ops=10_000_000,
    ),
    Workload(
        "mixed-large",
        "The same among 400,000 objects (140 MiB)",
        "replace",
        MIXED,
        live=400_000,
        ops=1_200_000,
    ),
    Workload(
        "blocks",
        "The same among 3,200 blocks of 4 to 64 KiB (68 MiB)",
        "replace",
        BLOCKS,
        live=3200,
        ops=600_000,
    ),
    Workload(
        "large",
        "The same among 32 blocks of 256 KiB to 8 MiB (72 MiB)",
        "replace",
        (256 * KIB, 8 * MIB),
        live=32,
        ops=1500,
        least_ops=200,
    ),
    Workload(
        "realloc",
        "Grow 16 blocks by turns, by half each time, from 64 B to 8 MiB",
        "grow",
        (64, 8 * MIB),
        live=16,
        ops=1400,
    ),
    Workload(
        "handoff",
        "One thread allocates 64 B; another frees it, up to 4,096 objects behind",
        "handoff",
        SMALL,
        live=4096,
        threads=2,
        ops=5_000_000,
    ),
    Workload("threads-2", "mixed-small on 2 threads", "replace", MIXED, 1000, 2, 20_000_000),
    Workload("threads-16", "mixed-small on 16 threads", "replace", MIXED, 1000, 16, 20_000_000),
    Workload(
        "threads-1000",
        "The same on 1,000 threads, with 200 objects each",
        "replace",
        MIXED,
        live=200,
        threads=1000,
        ops=16_000_000,
        least_ops=2_000_000,
    ),
    Workload(
        "short-threads",
        "Two at a time, threads start, allocate 1,000 mixed objects, free them and end",
        "spawn",
        MIXED,
        live=1000,
        threads=2,
        ops=2_000_000,
    ),
]

WAVES = Workload(
    "waves",
    "Build 400,000 objects of 16 to 512 B, then free them: in order and scattered, by turns",
    "waves",
    (16, 512),
    live=400_000,
    ops=800_000,
)

C_ONLY = [
    Workload(
        "pair-byte", "Allocate 72 B, write one byte, free it", "byte", (72, 72), ops=20_000_000
    ),
    Workload(
        "strings",
        "Append 1 to 32 B to one of 256 strings, by realloc; a string starts again past 1 KiB",
        "append",
        (8, KIB),
        live=256,
        ops=10_000_000,
    ),
    Workload(
        "cold-1",
        "Replace at random among 800,000 objects of 16 to 256 B, not read before their free",
        "cold",
        (16, 256),
        live=800_000,
        ops=2_000_000,
    ),
    Workload("cold-16", "cold-1, split among 16 threads", "cold", (16, 256), 50_000, 16, 4_000_000),
    replace(WAVES, ops=6_400_000),
    Workload(
        "queue",
        "Two threads allocate 64 B in batches of 4,096; two others free them",
        "queue",
        SMALL,
        live=4096,
        threads=4,
        ops=10_000_000,
    ),
    Workload(
        "moving-2",
        "threads-2, whose threads swap CPUs again and again",
        "moving",
        MIXED,
        1000,
        2,
        20_000_000,
    ),
]

# Loads that repeat. Here `ops` is one round.
REPEATING = [
    WAVES,
    Workload(
        "big-batch",
        "Fill three blocks of 8 to 10 MiB, then free them",
        "batch",
        (8 * MIB, 10 * MIB),
        live=3,
        ops=3,
    ),
    Workload(
        "vast",
        "Replace at random among 6 blocks of 16 to 64 MiB",
        "replace",
        (16 * MIB, 64 * MIB),
        live=6,
        ops=24,
    ),
]

ALONE = [
    replace(w, name=f"{w.name}-{process}", about=f"{w.about}; {where}", more={"process": process})
    for process, where in (("alone", "on the only thread"), ("forked", "in a forked worker"))
    for w in REPEATING
] + [
    replace(
        C_ONLY[0],
        name="pair-fresh",
        about="pair-byte, on the main thread of a fresh process",
        ops=100_000,
        more={"process": "alone"},
    ),
    Workload(
        "one-by-one",
        "The main thread starts a thread, which allocates and frees 64 B, and joins it",
        "spawn",
        SMALL,
        ops=100,
        more={"process": "starter"},
    ),
]

# For the interfaces of Java, most of which serve one size.
API = [
    SPEED[0],
    Workload("any-order", "Replace at random among 256 objects of 64 B", "replace", SMALL, 256),
    SPEED[1],
    SPEED[2],
    Workload("any-order-2", "any-order on 2 threads", "replace", SMALL, 256, 2),
    Workload("any-order-16", "any-order on 16 threads", "replace", SMALL, 256, 16),
]

# For buffers on event loops. Only the first 8 bytes of each are written.
ON_LOOP = [
    Workload(name, about, "replace", sizes, 512, more={"touch": "stamp"})
    for name, about, sizes in (
        ("loop-64", "An event loop replaces at random among 512 buffers of 64 B", SMALL),
        ("loop-small", "The same with 8 B to 2 KiB", MIXED),
        ("loop-large", "The same with 2 to 32 KiB", (2 * KIB, 32 * KIB)),
    )
]

# For buffers and handles that several threads use.
ACROSS_THREADS = [
    replace(SPEED[7], name="closed-elsewhere"),
    Workload("two-threads", "any-order on 2 threads", "replace", SMALL, 256, 2),
    Workload(
        "many-threads",
        "any-order on 256 threads, which is more than have a batch",
        "replace",
        SMALL,
        live=256,
        threads=256,
        least_ops=1_000_000,
    ),
]

BUFFERS = ON_LOOP + ACROSS_THREADS

VIRTUAL = Workload(
    "virtual-threads",
    "1,000 at a time, virtual threads allocate 16 mixed objects, yield, free them and end",
    "virtual",
    MIXED,
    live=16,
    more={"tasks": 1000},
)

BURST = Workload(
    "burst",
    "MiB resident 3 s after 8 threads allocate 512 MiB, free it and park",
    "burst",
    (128, 8 * KIB),
    threads=8,
    more={"bytes": 512 * MIB, "wait_ms": 3000},
)

FOOTPRINT = [
    BURST,
    Workload(
        "block-cache",
        "Resident / live: 64 threads replace blocks of 4 to 64 KiB in a 256 MiB cache",
        "churn",
        BLOCKS,
        threads=64,
        ops=400_000,
        more={"bytes": 256 * MIB},
    ),
    Workload(
        "idle-threads",
        "MiB added by 1,000 threads that each use 200 mixed objects and keep one",
        "idle",
        MIXED,
        live=200,
        threads=1000,
    ),
    Workload(
        "survivors",
        "Resident / live, once steady, when 5% of a million objects of 32 B to 2 KiB survive",
        "survivors",
        (32, 2 * KIB),
        live=1_000_000,
        more={"percent": 5, "calm_ms": 4000},
    ),
    Workload(
        "charged",
        "MiB charged to the cgroup, once steady, when 1% of 512 MiB in 1 KiB objects survive",
        "survivors",
        (KIB, KIB),
        live=512 * KIB,
        more={"percent": 1, "calm_ms": 4000, "charge": "yes"},
    ),
]
