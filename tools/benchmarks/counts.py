#!/usr/bin/env python3
"""Measures traffic, balance and memory. These do not depend on the number of cores, so ranks may be oversubscribed.

Figures for an iteration are the difference between a long run and one of a single iteration, on the busiest rank.
Memory is the peak above that of a job with nothing to do.
"""

import argparse
import json
import math
import random
import subprocess
import tempfile
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

from common import PROGRAM, on_ranks, row, table

SUDOKU_ITERATIONS = 99  # stops before repair first runs, so that only message passing is counted
LATTICE_ITERATIONS = 49  # the length of the long run on a lattice


@dataclass
class Profile:
    iterations: int
    seconds: float
    mean: dict[str, float]
    most: dict[str, float]


def profile(ranks: int, job: Sequence[object]) -> Profile:
    command = on_ranks(ranks, [PROGRAM, *job, "--json", "--quiet", "--profile"])
    done = subprocess.run(command, capture_output=True, text=True)
    if done.returncode > 1:
        raise SystemExit(done.stderr)
    record = json.loads(done.stdout)
    lines = done.stderr[done.stderr.index("per rank"):].split("\n---")[0].splitlines()[1:]
    rows = [line.rsplit(maxsplit=4) for line in lines]
    return Profile(record["iterations"], record["seconds"], *({r[0]: float(r[k]) for r in rows} for k in (2, 3)))


@dataclass
class Counts:
    """`whole` is a long run, and `overhead` one that stops after its first iteration."""

    whole: Profile
    overhead: Profile

    def each(self, name: str) -> float:
        extra = self.whole.most.get(name, 0) - self.overhead.most.get(name, 0)
        return extra / (self.whole.iterations - self.overhead.iterations)

    def imbalance(self) -> float:
        return self.whole.most["waited for"] / self.whole.mean["edge updates"]


def count(ranks: int, job: Sequence[object], iterations: int = 100_000) -> Counts:
    return Counts(*(profile(ranks, [*job, "--max-iterations", limit]) for limit in (iterations, 1)))


def circles(number: int, density: float = 0.8) -> list[object]:
    return ["pack", "--count", number, "--density", density]


def write_sudoku(folder: Path) -> list[object]:
    path = folder / "puzzle.txt"
    subprocess.run([PROGRAM, "generate", "sudoku", "--size", "81", "--clues", "40", "-o", path], check=True)
    return ["sudoku", path]


def write_lattice(folder: Path, variables: int, is_shuffled: bool) -> list[object]:
    """Springs between the neighbours of a square lattice."""
    side = math.isqrt(variables)
    names = list(range(side * side))
    if is_shuffled:
        random.Random(1).shuffle(names)
    springs = [(k, k + step) for k in range(side * (side - 1)) for step in (1, side)]
    factors = {"type": "squared_residual", "on": ["heights"], "arity": 2}
    factors |= {"members": [names[end] for spring in springs for end in spring]}
    factors |= {"parameters": [{"name": "coefficients", "values": [1, -1]}]}
    heights = {"name": "heights", "count": side * side, "random_start": [0, 1]}
    path = folder / "lattice.json"
    path.write_text(json.dumps({"variables": [heights], "factors": [factors], "version": 1}))
    return ["solve", path, "--method", "twa"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--ranks", type=int, nargs="+", default=[2, 4, 16, 64])
    parser.add_argument("--share", type=int, default=10_000, help="circles or lattice points for each rank")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        cases: dict[str, Callable[[int], Counts]] = {
            "Circles": lambda p: count(p, circles(p * options.share)),
            "Sudoku": lambda p: count(p, write_sudoku(folder), SUDOKU_ITERATIONS),
            "Lattice": lambda p: count(p, write_lattice(folder, p * options.share, False), LATTICE_ITERATIONS),
            "Shuffled": lambda p: count(p, write_lattice(folder, p * options.share, True), LATTICE_ITERATIONS),
        }
        idle = {ranks: profile(ranks, circles(2, 0.1)).mean["peak MB"] for ranks in options.ranks}
        table("Problem", "Ranks", "kB", "Messages", "Collectives", "Synchronised", "Neighbours", "Peers", "Imbalance",
              "MB", "Most MB")
        for case, measure in cases.items():
            for ranks in options.ranks:
                c = measure(ranks)
                most = c.whole.most
                row(case, ranks, f"{c.each('MB sent') * 1e3:.1f}", f"{c.each('messages'):.1f}",
                    f"{c.each('collectives'):.1f}", f"{c.each('synchronised'):.2f}", f"{most['neighbours']:.0f}",
                    f"{most['peers']:.0f}", f"{c.imbalance():.2f}",
                    *(f"{of['peak MB'] - idle[ranks]:.0f}" for of in (c.whole.mean, most)))


if __name__ == "__main__":
    main()
