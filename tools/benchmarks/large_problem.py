#!/usr/bin/env python3
"""Times a lattice of distances from an HDF5 problem file, in order and shuffled, and gives a rank's peak memory.

Each job makes 100 iterations of twa, and writes a checkpoint and an HDF5 answer. It is then resumed for one more.
"""

import argparse
import math
import tempfile
from pathlib import Path

import h5py
import numpy as np
from common import row, table
from counts import profile


def write_lattice(path: Path, points: int, is_shuffled: bool) -> None:
    random = np.random.default_rng(1)
    side = math.isqrt(points)
    grid = (random.permutation(side * side) if is_shuffled else np.arange(side * side)).reshape(side, side)
    pairs = np.vstack([np.column_stack([lines[:, :-1].ravel(), lines[:, 1:].ravel()]) for lines in (grid, grid.T)])
    with h5py.File(path, "w") as file:
        file.attrs.update(format="triweight problem", version=1)
        file.create_group("variables/0").attrs.update(name="x", count=side * side, dimension=2, random_start=[0, side])
        links = file.create_group("factors/0")
        links.attrs.update(type="distance", on="x")
        links["members"] = random.permutation(pairs) if is_shuffled else pairs
        links["parameters/distance"] = random.uniform(1, 2, len(pairs))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--points", type=int, default=2_000_000)
    parser.add_argument("--ranks", type=int, nargs="+", default=[1, 2, 8])
    options = parser.parse_args()
    table("Order", "Ranks", "Seconds", "Of those, setting up", "Peak MB a rank", "When resumed")
    for is_shuffled in (False, True):
        for ranks in options.ranks:
            with tempfile.TemporaryDirectory() as name:
                problem, checkpoint, answer = (Path(name, f"{stem}.h5") for stem in ("problem", "run", "answer"))
                write_lattice(problem, options.points, is_shuffled)
                job = ["solve", problem, "--method", "twa", "--checkpoint", checkpoint]
                run = profile(ranks, [*job, "--max-iterations", 100, "-o", answer])
                resumed = profile(ranks, ["resume", checkpoint, "--max-iterations", 101, "-o", answer])
            row("Shuffled" if is_shuffled else "In order", ranks, f"{run.seconds:.1f}", f"{run.most['build s']:.1f}",
                *(f"{job.most['peak MB']:.0f}" for job in (run, resumed)))


if __name__ == "__main__":
    main()
