#!/usr/bin/env python3
"""Reruns the experiments of the four papers, and prints the tables of docs/papers.md. It takes some minutes.

FOLDER holds collections of 9x9 puzzles, one a line, in .txt files. Without it, those tables are left out.
"""

import argparse
import json
import os
import statistics
import subprocess
from collections.abc import Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

from common import PROGRAM, row, table

MOST_PUZZLES = 100  # of each collection
SUDOKU_LIMIT = 10_000  # iterations
CLUE_PERCENT_BY_SIZE = {9: 35, 16: 50, 25: 58, 36: 65, 49: 68, 64: 70, 81: 72}
RADIUS_SHARE = 0.95  # circles are packed at this share of the largest radius found
PACKING_STEP = 0.01  # the fixed --step of both methods
MOST_CIRCLES_FOR_ADMM = 200  # more circles are packed only with three weights
MAGIC_LIMIT = 100_000  # iterations
LARGEST_BINARY_ORDER = 6  # larger magic squares are tried only in the integer formulation

# The number of runs behind each figure.
PUZZLES_PER_SMALL_SIZE = 20
PUZZLES_PER_LARGE_SIZE = 5
SMALL_SIZE_LIMIT = 40  # a grid of this size or more is large
PACKING_SEEDS = 4
HARD_PUZZLE_SEEDS = 50
BINARY_MAGIC_SEEDS = 10
INTEGER_MAGIC_SEEDS = 20

# The first is from Aragon Artacho, Borwein and Tam, and the second is Arto Inkala's.
HARD_PUZZLES = {
    "nasty": "7....9.5..1.....3...23..7....45...7.8.....2.......64...9..1.....8..6......54....7",
    "AI Escargot": "1....7.9..3..2...8..96..5....53..9...1..8...26....4...3......1..4......7..7...3..",
}

Record = dict[str, Any]
Job = tuple[Sequence[object], str]  # arguments, and standard input


def output(job: Job) -> str:
    return subprocess.run([PROGRAM, *map(str, job[0])], input=job[1], capture_output=True, text=True).stdout


def records(jobs: Iterable[Job]) -> list[Record]:
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        return [json.loads(text) for text in pool.map(output, (([*words, "--json"], text) for words, text in jobs))]


def share(jobs: Iterable[Job]) -> str:
    return f"{statistics.mean(record['status'] == 'solved' for record in records(jobs)):.0%}"


def sudoku_job(puzzle: str, method: str, limit: int, seed: int = 1) -> Job:
    return ["sudoku", "-", "--method", method, "--max-iterations", limit, "--seed", seed], puzzle


def weights_on_sudoku() -> None:
    table("Size", "Clues", "Over twice as fast", "Median speed-up")
    for size, clues in CLUE_PERCENT_BY_SIZE.items():
        seeds = PUZZLES_PER_SMALL_SIZE if size < SMALL_SIZE_LIMIT else PUZZLES_PER_LARGE_SIZE
        generate = ["generate", "sudoku", "--size", size, "--clues", clues, "--seed"]
        puzzles = [output(([*generate, seed], "")) for seed in range(seeds)]
        one, three = (records(sudoku_job(p, method, SUDOKU_LIMIT) for p in puzzles) for method in ("admm", "twa"))
        gains = [a["iterations"] / max(b["iterations"], 1) for a, b in zip(one, three)]
        row(size, f"{clues}%", f"{statistics.mean(gain > 2 for gain in gains):.0%}", f"{statistics.median(gains):.1f}")


def weights_on_packing() -> None:
    table("Circles", "One weight", "Three weights")
    for count in (10, 25, 50, 100, 200, 901):
        radius = RADIUS_SHARE * records([(["pack", "--count", count], "")])[0]["radius"]
        job = ["pack", "--count", count, "--radius", radius, "--step", PACKING_STEP, "--method"]
        medians = {method: statistics.median(r["iterations"] for r in records(([*job, method, "--seed", seed], "")
                                                                              for seed in range(PACKING_SEEDS)))
                   for method in ("admm", "twa") if count <= MOST_CIRCLES_FOR_ADMM or method == "twa"}
        row(count, *(f"{medians[method]:,.0f}" if method in medians else "not run" for method in ("admm", "twa")))


def douglas_rachford(collections: dict[str, list[str]]) -> None:
    table("Puzzles", "dr", "dr-proj")
    tries = {name: [(puzzle, 1) for puzzle in puzzles] for name, puzzles in collections.items()}
    tries |= {name: [(puzzle, seed) for seed in range(HARD_PUZZLE_SEEDS)] for name, puzzle in HARD_PUZZLES.items()}
    for name, pairs in tries.items():
        row(name, *(share(sudoku_job(p, method, SUDOKU_LIMIT, seed) for p, seed in pairs)
                    for method in ("dr", "dr-proj")))


def magic_squares() -> None:
    table("Order", "Binary", "Integer")
    for order in (3, 4, 5, 6, 8, 10, 12, 16):
        job = ["magic", "--order", order, "--method", "dr", "--max-iterations", MAGIC_LIMIT, "--formulation"]
        binary_jobs = (([*job, "binary", "--seed", seed], "") for seed in range(BINARY_MAGIC_SEEDS))
        binary = share(binary_jobs) if order <= LARGEST_BINARY_ORDER else "not run"
        row(order, binary, share(([*job, "integer", "--seed", seed], "") for seed in range(INTEGER_MAGIC_SEEDS)))


def chi_and_lange(collections: dict[str, list[str]]) -> None:
    table("Puzzles", "ap", "anneal", "backtrack")
    limits = {"ap": 100_000, "anneal": 200_000, "backtrack": 10**9}
    for name in [name for name in collections if name in ("easy50", "top95")]:
        row(name, *(share(sudoku_job(p, method, limit) for p in collections[name]) for method, limit in limits.items()))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, nargs="?")
    folder = parser.parse_args().folder
    paths = sorted(folder.glob("*.txt")) if folder else []
    collections = {path.stem: path.read_text().split()[:MOST_PUZZLES] for path in paths}
    weights_on_sudoku()
    weights_on_packing()
    douglas_rachford(collections)
    magic_squares()
    chi_and_lange(collections)


if __name__ == "__main__":
    main()
