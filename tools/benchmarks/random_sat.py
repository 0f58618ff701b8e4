#!/usr/bin/env python3
"""Times triweight, with and without its SAT stage, beside the cadical program on uniform random 3-SAT formulas."""

import argparse
import random
import tempfile
from pathlib import Path

from common import PROGRAM, row, seconds, table

SATISFIABLE = 10  # cadical's exit code


def formula(variables: int, clauses: int, seed: int) -> str:
    draws = random.Random(seed)
    lines = [f"p cnf {variables} {clauses}"]
    for _ in range(clauses):
        literals = [draws.choice((-1, 1)) * variable for variable in draws.sample(range(1, variables + 1), 3)]
        lines.append(" ".join(map(str, [*literals, 0])))
    return "\n".join(lines) + "\n"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("ratios", type=float, nargs="+", help="clauses for each variable")
    parser.add_argument("--variables", type=int, default=3000)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--time-limit", type=float, default=15)
    options = parser.parse_args()
    table("Clauses for each variable", "triweight", "triweight --no-sat", "CaDiCaL")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "formula.cnf"
        for ratio in options.ratios:
            path.write_text(formula(options.variables, round(ratio * options.variables), options.seed))
            job = [PROGRAM, "sat", str(path)]
            times = [seconds(command, options.time_limit) for command in (job, [*job, "--no-sat"])]
            times.append(seconds(["cadical", "-q", str(path)], options.time_limit, SATISFIABLE))
            row(ratio, *("-" if time is None else f"{time:.1f}" for time in times))


if __name__ == "__main__":
    main()
