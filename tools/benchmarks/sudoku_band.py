#!/usr/bin/env python3
"""Solves generated Sudoku grids around their hardest share of clues, and times cooled sum-product on two ranks."""

import argparse
import json
import statistics
import subprocess
import tempfile
from pathlib import Path
from typing import Any

from common import PROGRAM, on_ranks, row, table

FIRST_COOLED, LAST_COOLED = 3000, 13000  # a grid that stays unsolved is in cooled phases between these iterations


def generate(folder: str, size: int, clues: int, seed: int) -> Path:
    path = Path(folder) / f"{clues}-{seed}.txt"
    options = ["--size", size, "--clues", clues, "--seed", seed, "-o", path]
    subprocess.run(on_ranks(1, [PROGRAM, "generate", "sudoku", *options]), check=True)
    return path


def solve(path: Path, *options: object, ranks: int = 1) -> Any:
    done = subprocess.run(on_ranks(ranks, [PROGRAM, "sudoku", path, "--json", *options]), capture_output=True)
    return json.loads(done.stdout)


def iteration_seconds(path: Path, ranks: int) -> float:
    first, last = (solve(path, "--no-sat", "--max-iterations", k, ranks=ranks) for k in (FIRST_COOLED, LAST_COOLED))
    return float((last["seconds"] - first["seconds"]) / (last["iterations"] - first["iterations"]))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("clues", type=int, nargs="+", help="percentages")
    parser.add_argument("--size", type=int, default=81)
    parser.add_argument("--seeds", type=int, default=4)
    parser.add_argument("--time-limit", type=float, default=30)
    parser.add_argument("--two-ranks", action="store_true", help="time an iteration, with its share of repair, instead")
    options = parser.parse_args()
    table("Clues", "Microseconds on 1 rank, on 2, and the ratio" if options.two_ranks else "Seconds (or open cells)")
    with tempfile.TemporaryDirectory() as folder:
        for clues in options.clues:
            paths = [generate(folder, options.size, clues, seed) for seed in range(1, options.seeds + 1)]
            if options.two_ranks:
                one, two = zip(*((iteration_seconds(path, 1), iteration_seconds(path, 2)) for path in paths))
                ratio = statistics.median(a / b for a, b in zip(one, two))
                cells = [f"{statistics.median(one) * 1e6:.0f}", f"{statistics.median(two) * 1e6:.0f}", f"{ratio:.2f}"]
            else:
                records = [solve(path, "--time-limit", options.time_limit) for path in paths]
                cells = [f"({r['open_cells']})" if "open_cells" in r else f"{r['seconds']:.1f}" for r in records]
            row(f"{clues}%", ", ".join(cells))


if __name__ == "__main__":
    main()
