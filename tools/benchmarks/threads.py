#!/usr/bin/env python3
"""Times jobs of each kind on one thread and on several, and compares their bits. It needs idle cores."""

import argparse
import json
import statistics
import subprocess
import tempfile
import time
from collections.abc import Sequence
from pathlib import Path

from common import PROGRAM, on_ranks, row, table
from counts import circles, write_lattice


def generate(size: int, clues: int, seed: int = 1) -> str:
    job = [PROGRAM, "generate", "sudoku", "--size", size, "--clues", clues, "--seed", seed]
    return subprocess.check_output(on_ranks(1, job), text=True)


def write_jobs(folder: Path) -> dict[str, list[object]]:
    (folder / "band.txt").write_text(generate(81, 56))
    (folder / "open.txt").write_text(generate(81, 30))
    (folder / "many.txt").write_text("\n".join(generate(16, 35, seed) for seed in range(20)) * 20)
    return {
        "300,000 circles at density 0.8": circles(300_000),
        "50,000 spheres at density 0.6": [*circles(50_000, 0.6), "--dimensions", 3],
        "81×81 with 56% clues": ["sudoku", folder / "band.txt", "--no-sat", "--max-iterations", 6000],
        "81×81 with 30% clues, twa": ["sudoku", folder / "open.txt", "--method", "twa", "--max-iterations", 3000],
        "400 puzzles of 16×16": ["sudoku", folder / "many.txt"],
        "40,000 springs, twa": [*write_lattice(folder, 20_000, False), "--max-iterations", 3000],
    }


def run(job: Sequence[object], threads: int, copies: int = 1) -> tuple[float, list[str]]:
    """The seconds until all copies have ended, and the hashes that they gave."""
    command = on_ranks(1, [PROGRAM, *job, "--json", "--threads", threads])
    began = time.monotonic()
    with tempfile.TemporaryFile("a+") as records:
        for process in [subprocess.Popen(command, stdout=records, stderr=subprocess.DEVNULL) for _ in range(copies)]:
            process.wait()
        seconds = time.monotonic() - began
        records.seek(0)
        return seconds, [json.loads(line)["state_hash"] for line in records] if copies == 1 else []


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--threads", type=int, default=2)
    parser.add_argument("--repeats", type=int, default=3, help="the figures are medians of this many pairs of runs")
    parser.add_argument("--copies", type=int, default=1, help="run this many at once, so that they compete for cores")
    options = parser.parse_args()
    table("Job", "Seconds on one thread", f"Speed-up on {options.threads}")
    with tempfile.TemporaryDirectory() as folder:
        for name, job in write_jobs(Path(folder)).items():
            counts = (1, options.threads)
            pairs = [[run(job, count, options.copies) for count in counts] for _ in range(options.repeats)]
            if any(one[1] != several[1] for one, several in pairs):
                raise SystemExit(f"{name}: the bits differ")
            speedup = statistics.median(one[0] / several[0] for one, several in pairs)
            row(name, f"{statistics.median(one[0] for one, _ in pairs):.1f}", f"{speedup:.2f}")


if __name__ == "__main__":
    main()
