#!/usr/bin/env python3
"""Projects the time of packing and Sudoku on a cluster, from a cost model. It needs two idle cores.

The model's rates are measured on one rank, and its counts on oversubscribed ranks. docs/scaling.md has its terms.
"""

import argparse
import math
import statistics
import tempfile
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path

from common import row, table
from counts import SUDOKU_ITERATIONS, Counts, Profile, circles, count, profile, write_sudoku

SHARE = 100_000  # circles for each rank in the timed runs
COUNTED_RANKS, COUNTED_SHARE = 64, 10_000  # the oversubscribed run that gives the counts
REPEATS = 5  # a time is the median of this many runs
FAN_OUT = 32  # of the relays
ALLOWED_EXCESS = 0.03  # of circles on a rank, before space is cut again
HISTOGRAMS_PER_RANK = 6  # two bisections of three passes, each with about one cut for every rank
HISTOGRAM_BYTES = 66 * 8  # 64 bins and two for points outside them, each a 64-bit count
ITERATING = ("factors s", "concur s", "pair lists s")
WAITING = ("halo s", "reduce s")


def spent(run: Profile, phases: Sequence[str]) -> float:
    return sum(run.mean.get(phase, 0) for phase in phases)


def typical(ranks: int, job: Sequence[object], copies: int = 1) -> Profile:
    """The median of several runs. Copies run side by side, and so share the memory as a node's ranks do."""
    with ThreadPoolExecutor(copies) as pool:
        runs = list(pool.map(lambda _: profile(ranks, job), range(REPEATS * copies)))
    return sorted(runs, key=lambda run: run.seconds)[len(runs) // 2]


def greatest_of(ranks: int) -> float:
    """The expected maximum of `ranks` standard normal numbers, by Blom's approximation."""
    return statistics.NormalDist().inv_cdf((ranks - 0.375) / (ranks + 0.25))


def synchronised_share(run: Profile) -> float:
    """Between two synchronisations a rank's jitter averages out, and leaves the square root of this share of it."""
    return min(run.most["synchronised"] / run.iterations, 1)


def hops(ranks: int) -> int:
    return math.ceil(math.log(ranks, FAN_OUT) - 1e-9)


@dataclass
class Network:
    latency: float
    bandwidth: float

    def each_iteration(self, ranks: int, counts: Counts, byte_scale: float = 1) -> float:
        steps = counts.each("messages") + counts.each("collectives") * math.ceil(math.log2(ranks))
        return steps * self.latency + byte_scale * counts.each("MB sent") * 1e6 / self.bandwidth


SHARED_MEMORY = Network(latency=0.5e-6, bandwidth=5e9)


@dataclass
class Packing:
    network: Network
    alone: Profile  # of SHARE circles
    counts: Counts  # of COUNTED_SHARE circles on each of COUNTED_RANKS
    growth: float  # the extra iterations when the number of circles grows by a factor of e

    def iterations(self, number: float) -> float:
        return self.alone.iterations + self.growth * math.log(number / SHARE)

    def seconds(self, ranks: int, number: float, jitter: float = 0) -> float:
        share = number / ranks
        iterating = spent(self.alone, ITERATING) * share / SHARE
        each = iterating / self.alone.iterations
        once = self.alone.seconds * share / SHARE - iterating
        if ranks > 1:
            uneven = (self.counts.imbalance() - 1) * math.sqrt(COUNTED_SHARE / share) / greatest_of(COUNTED_RANKS)
            of_pairs = self.alone.mean["factors s"] / spent(self.alone, ITERATING)
            spread = math.hypot(uneven * of_pairs, jitter * math.sqrt(synchronised_share(self.counts.whole)))
            each *= 1 + spread * greatest_of(ranks) + (1 - of_pairs) * ALLOWED_EXCESS
            each += self.network.each_iteration(ranks, self.counts, math.sqrt(share / COUNTED_SHARE))
            scattered = self.counts.overhead.most["MB sent"] * 1e6 * share / COUNTED_SHARE / hops(COUNTED_RANKS)
            histograms = HISTOGRAMS_PER_RANK * HISTOGRAM_BYTES * ranks
            once += (scattered * hops(ranks) + histograms) / self.network.bandwidth
        return once + each * self.iterations(number)


def project_packing(network: Network, jitter: float) -> None:
    counts = count(COUNTED_RANKS, circles(COUNTED_RANKS * COUNTED_SHARE))
    runs = [profile(2, circles(SHARE)), counts.whole, profile(2, circles(32 * SHARE))]
    sizes = [math.log(number) for number in (SHARE, COUNTED_RANKS * COUNTED_SHARE, 32 * SHARE)]
    growth = max(statistics.linear_regression(sizes, [run.iterations for run in runs]).slope, 0)
    print(f"Iterations {[run.iterations for run in runs]}, and {growth:.1f} more for each factor e")

    table("Check, 200,000 circles", "Measured s", "Model s")
    for ranks in (1, 2):
        model = Packing(SHARED_MEMORY, typical(1, circles(SHARE), copies=ranks), counts, growth)
        run = typical(ranks, circles(2 * SHARE))
        row(f"{ranks} rank(s)", f"{run.seconds:.2f}", f"{model.seconds(ranks, 2 * SHARE):.2f}")
    waiting = spent(run, WAITING) / spent(run, ITERATING)
    print(f"\nTwo ranks wait for {waiting:.1%} of their work, which amounts to a jitter of "
          f"{waiting * math.sqrt(math.pi / synchronised_share(run)):.1%} an iteration")

    model.network = network
    base = model.seconds(1, SHARE)
    table("Ranks", "Weak: s", "Efficiency", "An iteration's", "With jitter", "Strong, a million: s", "A billion: s")
    for ranks in (1, 16, 64, 256, 1024, 4096):
        weak, noisy = (model.seconds(ranks, ranks * SHARE, spread) for spread in (0, jitter))
        longer = model.iterations(ranks * SHARE) / model.iterations(SHARE)
        row(f"{ranks:,}", f"{weak:.1f}", f"{base / weak:.0%}", f"{base / weak * longer:.0%}", f"{base / noisy:.0%}",
            f"{model.seconds(ranks, 1e6):.2f}", f"{model.seconds(ranks, 1e9):,.0f}")


def project_sudoku(network: Network, job: Sequence[object]) -> None:
    alone = typical(1, job)
    split = spent(alone, ITERATING)
    print(f"\nSudoku: {alone.seconds:.2f} s on one rank, {split:.2f} s of it iterating; "
          f"{typical(2, job).seconds:.2f} s measured on two")
    table("Ranks", "Speed-up on one node", "Of its iterations", "Over the network", "Of its iterations")
    for ranks in (2, 4, 8, 16, 32, 64):
        counts = count(ranks, job, SUDOKU_ITERATIONS)
        gains = []
        for link in (SHARED_MEMORY, network):
            iterating = split / ranks * counts.imbalance() + alone.iterations * link.each_iteration(ranks, counts)
            gains += [alone.seconds / (alone.seconds - split + iterating), split / iterating]
        row(ranks, *(f"{gain:.1f}" for gain in gains))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--latency", type=float, default=3e-6, help="of a message, in seconds")
    parser.add_argument("--bandwidth", type=float, default=4e8, help="for each rank, in bytes a second")
    parser.add_argument("--jitter", type=float, default=0.15, help="the relative spread of an iteration's time")
    options = parser.parse_args()
    network = Network(options.latency, options.bandwidth)
    project_packing(network, options.jitter)
    with tempfile.TemporaryDirectory() as folder:
        project_sudoku(network, write_sudoku(Path(folder)))


if __name__ == "__main__":
    main()
