"""What sampled tracking costs: the workloads with and without it, from C and from Java."""

from dataclasses import replace

from . import jvm, native
from .jobs import Job, Mode
from .results import SAMPLED
from .tools import jdks
from .workloads import SPEED

CONTESTANTS = ["slub4j", SAMPLED]
FROM_JAVA = ("pair", "mixed-small", "blocks")


def jobs(mode: Mode) -> list[Job]:
    # The difference is smaller than the noise of a few rounds.
    mode = replace(mode, rounds=mode.rounds * mode.rounds)
    chosen = [workload for workload in SPEED if workload.threads <= 2]
    return [native.job("sampling", workload, CONTESTANTS, mode) for workload in chosen] + [
        replace(jvm.job("sampling", workload, jdks()[0], mode), contestants=CONTESTANTS)
        for workload in chosen
        if workload.name in FROM_JAVA
    ]
