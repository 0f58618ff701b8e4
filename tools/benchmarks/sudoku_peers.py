#!/usr/bin/env python3
"""Times triweight, with and without its SAT stage, beside the cadical program on a folder of Sudoku grids.

Each file is one grid of integers with square boxes and 0 for a blank. CaDiCaL gets the candidates that the clues leave
open, and is not charged for the encoding.
"""

import argparse
import itertools
import math
import tempfile
from pathlib import Path

from common import PROGRAM, seconds

LONGEST_PAIRWISE = 24  # a longer at-most-one is split, since its pairwise clauses grow quadratically
SATISFIABLE = 10  # the exit code of cadical


def exact_cover(grid: list[list[int]]) -> list[list[int]]:
    """The open constraints, each as the numbers of its candidates."""
    size, box = len(grid), math.isqrt(len(grid))

    def needs(row: int, column: int, digit: int) -> set[tuple[int, int, int]]:
        return {(0, row, column), (1, row, digit), (2, column, digit), (3, row // box * box + column // box, digit)}

    placements = list(itertools.product(range(size), range(size), range(1, size + 1)))
    met = set().union(*(needs(*at) for at in placements if grid[at[0]][at[1]] == at[2]))
    lists: dict[tuple[int, int, int], list[int]] = {}
    for number, at in enumerate((at for at in placements if not needs(*at) & met), 1):
        for need in sorted(needs(*at)):
            lists.setdefault(need, []).append(number)
    return list(lists.values())


def dimacs(lists: list[list[int]]) -> str:
    last = max(itertools.chain(*lists), default=0)
    clauses = list(lists)
    for members in lists:
        while len(members) > LONGEST_PAIRWISE:  # a new variable stands for the last three
            last += 1
            clauses += [[-a, -b] for a, b in itertools.combinations([*members[-3:], -last], 2)]
            members = [last, *members[:-3]]
        clauses += [[-a, -b] for a, b in itertools.combinations(members, 2)]
    return f"p cnf {last} {len(clauses)}\n" + "".join(" ".join(map(str, clause)) + " 0\n" for clause in clauses)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--time-limit", type=float, default=60)
    options = parser.parse_args()
    limit = options.time_limit
    rows = []
    print(f"{'':32}{'triweight':>10}{'--no-sat':>10}{'cadical':>10}")
    for path in sorted(options.folder.glob("*.txt")):
        ours = [PROGRAM, "sudoku", str(path), "--time-limit", str(limit)]
        grid = [[int(cell) for cell in line.split()] for line in path.read_text().splitlines() if line.strip()]
        with tempfile.NamedTemporaryFile("w") as formula:
            print(dimacs(exact_cover(grid)), file=formula, flush=True)
            theirs = seconds(["cadical", "-q", "-n", formula.name], limit, success=SATISFIABLE)
        rows.append([seconds(ours, limit), seconds([*ours, "--no-sat"], limit), theirs])
        print(f"{path.stem:32}" + "".join(f"{'-' if s is None else f'{s:.2f}':>10}" for s in rows[-1]), flush=True)
    print(f"{f'solved of {len(rows)}':32}" + "".join(f"{len(c) - c.count(None):10}" for c in zip(*rows)))
    print(f"{'seconds, a miss as the limit':32}" + "".join(f"{sum(s or limit for s in c):10.1f}" for c in zip(*rows)))


if __name__ == "__main__":
    main()
