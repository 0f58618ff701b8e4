#!/usr/bin/env python3
"""Runs the examples of docs/examples/python, and prints the tables of docs/gallery.md. It takes five minutes.

FOLDER has the subfolders phase (data100E and so on), protein (.pdb), ldpc (.alist, of rate 1/2) and coloring (.col).
It needs the Python package: PYTHONPATH=build/python /usr/bin/python3 tools/benchmarks/applications.py FOLDER
"""

import argparse
import re
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterable
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from common import row, table

EXAMPLES = Path(__file__).resolve().parents[2] / "docs/examples/python"
SCRATCH = tempfile.TemporaryDirectory()
GIVEN, ANSWER = Path(SCRATCH.name, "given.txt"), Path(SCRATCH.name, "answer.txt")
TIME_LIMIT = 60  # seconds
SEEDS = range(1, 6)
PHASE_SEEDS = range(1, 11)
FRAMES = {"bp": 4000, "admm": 1000}
NOISE_VARIANCE = 10**-0.2  # Eb/N0 of 2 dB, at rate 1/2
COLORS = {"myciel5": 6, "myciel6": 7, "huck": 11, "queen6_6": 7}


@dataclass
class Run:
    is_solved: bool
    iterations: int
    seconds: float
    cost: str


def launch(script: str, *arguments: object) -> str:
    words = [sys.executable, EXAMPLES / f"{script}.py", *arguments, "-o", ANSWER, "--time-limit", TIME_LIMIT]
    return subprocess.run(list(map(str, words)), capture_output=True, text=True).stderr


def run(script: str, *arguments: object) -> Run:
    said = launch(script, *arguments)
    ((status, iterations, seconds),) = re.findall(r"<Result (\w+).*\((\d+) iterations? in (\S+) s\)", said)
    return Run(status == "solved", int(iterations), float(seconds), "".join(re.findall(r"cost is (.{5})", said)))


def summarise(name: object, runs: Iterable[Run]) -> None:
    done = list(runs)
    row(name, f"{sum(each.is_solved for each in done)} of {len(done)}",
        f"{statistics.median(each.iterations for each in done):,.0f}",
        f"{statistics.median(each.seconds for each in done):.2g}", f"{max(each.seconds for each in done):.2g}")


def phase_retrieval(folder: Path) -> None:
    table("Data", "Solved", "Mean iterations", "Iterations a second")
    for path in sorted(folder.glob("phase/data*")):
        runs = [run("phase_retrieval", path, path.name[4:-1], "--seed", seed) for seed in PHASE_SEEDS]
        iterations = sum(each.iterations for each in runs)
        row(path.name[4:], f"{sum(each.is_solved for each in runs)} of {len(runs)}", f"{iterations / len(runs):,.0f}",
            f"{iterations / sum(each.seconds for each in runs):,.0f}")


def ldpc(folder: Path) -> None:
    """The decoders treat all codewords alike, so the word of zeros will do."""
    table("Code", "Method", "Frames", "Frame error rate", "Seconds")
    for path in sorted(folder.glob("ldpc/*.alist")):
        for method, frames in FRAMES.items():
            shape = frames, int(path.read_text().split()[0])
            received = np.random.default_rng(1).normal(1, NOISE_VARIANCE**0.5, shape)
            np.savetxt(GIVEN, 2 / NOISE_VARIANCE * received, "%.4f")
            began = time.monotonic()
            launch("ldpc", path, GIVEN, "--method", method)
            seconds = time.monotonic() - began
            row(path.stem, method, frames, f"{np.loadtxt(ANSWER).any(axis=1).mean():.2%}", f"{seconds:.1f}")


def bit_retrieval(seed: int) -> Run:
    signs = np.random.default_rng([seed, 61]).choice([-1, 1], 61)
    np.savetxt(GIVEN, [signs @ np.roll(signs, shift) for shift in range(len(signs))], "%d")
    return run("bit_retrieval", GIVEN)


def tetravex(size: int, seed: int) -> Run:
    random = np.random.default_rng(seed)
    across, down = random.integers(0, 10, (size + 1, size)), random.integers(0, 10, (size, size + 1))
    tiles = np.stack([across[:-1], down[:, 1:], across[1:], down[:, :-1]], axis=-1).reshape(-1, 4)
    np.savetxt(GIVEN, random.permutation(tiles), "%d")
    return run("tetravex", GIVEN)


def protein(path: Path, seed: int) -> Run:
    lines = [line for line in path.read_text().splitlines() if line.startswith("ATOM")]
    atoms = np.array([[float(line[first:first + 8]) for first in (30, 38, 46)] for line in lines])
    i, j = np.triu_indices(len(atoms), 1)
    distances = np.linalg.norm(atoms[i] - atoms[j], axis=1)
    np.savetxt(GIVEN, np.stack([i, j, distances], axis=1)[distances < 6])
    began = time.monotonic()  # the script solves several times
    return replace(run("protein", GIVEN, "--seed", seed), seconds=time.monotonic() - began)


def searches(folder: Path) -> None:
    table("Problem", "Solved", "Median iterations", "Median seconds", "Most seconds")
    summarise("61 bits", map(bit_retrieval, range(20)))
    for size in (4, 6):
        summarise(f"TetraVex {size}", (tetravex(size, seed) for seed in SEEDS))
    for path in sorted(folder.glob("protein/*.pdb")):
        summarise(path.stem, (protein(path, seed) for seed in SEEDS))
    for name, colors in COLORS.items():
        if (path := folder / f"coloring/{name}.col").exists():
            summarise(name, (run("rank_coloring", path, colors, "--seed", seed) for seed in SEEDS))


def trajectories(_folder: Path) -> None:
    table("Robots", "Method", "Solved", "Iterations", "Seconds", "Cost")
    for robots in (8, 20):
        for method in ("auto", "twa", "admm"):
            done = run("trajectories", robots, "--method", method)
            row(robots, method, done.is_solved, f"{done.iterations:,}", f"{done.seconds:.2g}", done.cost)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    for measure in (phase_retrieval, ldpc, searches, trajectories):
        measure(parser.parse_args().folder)
