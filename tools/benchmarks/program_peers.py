#!/usr/bin/python3
"""Times triweight beside SciPy's HiGHS and CVXOPT, on generated programs, each with its default settings.

It needs Debian's python3-scipy, python3-cvxopt and libopenblas0. triweight's time is the `seconds` of its record,
and a peer's time is that of its call. Every cost is computed here, from the answer.
"""

import argparse
import json
import multiprocessing
import os
import subprocess
import tempfile
import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

os.environ["OPENBLAS_NUM_THREADS"] = "1"  # triweight gets one core too

import cvxopt  # type: ignore[import]  # noqa: E402
import numpy as np  # noqa: E402
from common import PROGRAM, row, table  # noqa: E402
from scipy import optimize, sparse  # type: ignore[import]  # noqa: E402

Vector = np.ndarray[Any, Any]
Rows = tuple[Any, Vector]  # a sparse matrix, and a constant for each row
Answer = tuple[float, Vector | None]  # seconds, and the values if they are claimed to be optimal


@dataclass
class Program:
    """Minimise slope . x + |squares|^2 / 2 + |magnitudes|_1, where rows stand for matrix x - constants."""

    slope: Vector
    low: float = -np.inf
    high: float = np.inf
    squares: Rows | None = None
    magnitudes: Rows | None = None
    inequalities: Rows | None = None
    equations: Rows | None = None
    is_integer: bool = False

    def cost(self, x: Vector) -> float:
        squares, magnitudes = (r[0] @ x - r[1] if r else np.zeros(1) for r in (self.squares, self.magnitudes))
        return float(self.slope @ x + squares @ squares / 2 + abs(magnitudes).sum())


def random_rows(random: np.random.Generator, rows: int, columns: int, per_row: int) -> Any:
    places = np.repeat(np.arange(rows), per_row), random.integers(columns, size=rows * per_row)
    return sparse.csr_matrix((random.normal(size=rows * per_row), places), shape=(rows, columns))


def regression(random: np.random.Generator, rows: int, columns: int, strength: float) -> Program:
    """A lasso, or with no strength non-negative least squares."""
    matrix = random.normal(size=(rows, columns)) / rows**0.5
    data = matrix @ (random.random(columns) < 0.05) + 0.05 * random.normal(size=rows)
    program = Program(np.zeros(columns), low=-np.inf if strength else 0, squares=(sparse.csr_matrix(matrix), data))
    if strength:
        program.magnitudes = strength * sparse.identity(columns, format="csr"), np.zeros(columns)
    return program


def denoising(random: np.random.Generator, side: int) -> Program:
    picture = np.kron(random.random((4, 4)), np.ones((side // 4, side // 4))) + 0.2 * random.normal(size=(side, side))
    step, same = sparse.diags([-0.1, 0.1], [0, 1], shape=(side - 1, side)), sparse.identity(side)
    steps = sparse.vstack([sparse.kron(step, same), sparse.kron(same, step)], format="csr")
    steps.eliminate_zeros()
    pixels = sparse.identity(side * side, format="csr"), picture.ravel()
    return Program(np.zeros(side * side), squares=pixels, magnitudes=(steps, np.zeros(steps.shape[0])))


def linear_program(random: np.random.Generator, size: int) -> Program:
    matrix = random_rows(random, size, size, 6)
    return Program(random.normal(size=size), 0, 1, inequalities=(matrix, matrix @ random.random(size) + 0.1))


def transport(random: np.random.Generator, size: int, is_assignment: bool) -> Program:
    ones, same = np.ones((1, size)), sparse.identity(size)
    sums = sparse.vstack([sparse.kron(same, ones), sparse.kron(ones, same)], format="csr")[1:]  # the first follows
    sums.eliminate_zeros()
    totals = np.ones(2 * size - 1) if is_assignment else sums @ random.random(size * size)
    high = 1 if is_assignment else np.inf
    return Program(random.random(size * size), 0, high, equations=(sums, totals), is_integer=is_assignment)


def knapsack(random: np.random.Generator, items: int, limits: int) -> Program:
    weights = random.integers(1, 1000, (limits, items)).astype(float)
    values = weights.mean(axis=0) + random.integers(0, 500, items)
    return Program(-values, 0, 1, inequalities=(sparse.csr_matrix(weights), weights.sum(axis=1) / 4), is_integer=True)


def set_cover(random: np.random.Generator, elements: int, sets: int) -> Program:
    covers = sparse.csr_matrix(-1.0 * (random.random((elements, sets)) < 0.05))
    costs = random.integers(1, 100, sets).astype(float)
    return Program(costs, 0, 1, inequalities=(covers, -np.ones(elements)), is_integer=True)


CASES: dict[str, Callable[[np.random.Generator], Program]] = {
    "Lasso, dense, 200×500": partial(regression, rows=200, columns=500, strength=0.05),
    "Non-negative least squares, dense, 700×500": partial(regression, rows=700, columns=500, strength=0),
    "Total-variation denoising, 100×100": partial(denoising, side=100),
    "Transport, 100×100": partial(transport, size=100, is_assignment=False),
    "Random sparse linear program, 1,000×1,000": partial(linear_program, size=1_000),
    "Random sparse linear program, 20,000×20,000": partial(linear_program, size=20_000),
    "Assignment, 100×100, 0/1": partial(transport, size=100, is_assignment=True),
    "Set cover, 200×1,000, 0/1": partial(set_cover, elements=200, sets=1000),
    "Knapsack, 30 items and 5 limits, 0/1": partial(knapsack, items=30, limits=5),
    "Knapsack, 100 items and 5 limits, 0/1": partial(knapsack, items=100, limits=5),
}


def problem_file(program: Program) -> str:
    def block(kind: str, scope: dict[str, Any], **parameters: Any) -> dict[str, Any]:
        named = [{"name": name, "values": np.ravel(values).tolist()} for name, values in parameters.items()]
        return {"type": kind, **scope, "parameters": named}

    factors = [block("box", {"each": "x"}, low=program.low, high=program.high)]
    if program.slope.any():
        factors.append(block("linear_cost", {"each": "x"}, slope=program.slope))
    for kind, rows in (("squared_residual", program.squares), ("absolute_residual", program.magnitudes),
                       ("linear_inequality", program.inequalities), ("linear_equality", program.equations)):
        if rows:
            scope = {"on": ["x"], "arities": np.diff(rows[0].indptr).tolist(), "members": rows[0].indices.tolist()}
            factors.append(block(kind, scope, coefficients=rows[0].data, constant=rows[1]))
    variables = [{"name": "x", "count": len(program.slope), "integers": program.is_integer}]
    return json.dumps({"version": 1, "variables": variables, "factors": factors})


def by_triweight(program: Program, options: list[str]) -> dict[str, Any]:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "program.json"
        path.write_text(problem_file(program))
        done = subprocess.run([PROGRAM, "solve", path, "--json", *options], capture_output=True)
    record: dict[str, Any] = json.loads(done.stdout)
    return record


def by_highs(program: Program) -> Answer:
    rows = []
    if program.inequalities:
        rows.append(optimize.LinearConstraint(program.inequalities[0], -np.inf, program.inequalities[1]))
    if program.equations:
        rows.append(optimize.LinearConstraint(program.equations[0], program.equations[1], program.equations[1]))
    bounds, began = optimize.Bounds(program.low, program.high), time.monotonic()
    result = optimize.milp(program.slope, integrality=int(program.is_integer), bounds=bounds, constraints=rows)
    return time.monotonic() - began, result.x if result.success else None


def by_cvxopt(program: Program) -> Answer:
    """Each magnitude becomes a variable of its own, which is at least its row and at least minus its row."""
    size = len(program.slope)
    nothing: Rows = sparse.csr_matrix((0, size)), np.zeros(0)
    fit, data = program.squares or nothing
    steps, targets = program.magnitudes or nothing
    total = size + len(targets)

    def widened(matrix: Any) -> Any:
        return sparse.hstack([matrix, sparse.csr_matrix((matrix.shape[0], len(targets)))])

    def converted(matrix: Any) -> Any:
        entries = matrix.tocoo()
        if entries.nnz > 0.1 * np.prod(entries.shape):
            return cvxopt.matrix(entries.toarray())
        return cvxopt.spmatrix(entries.data, entries.row.tolist(), entries.col.tolist(), entries.shape)

    (above, sides), (equal, totals) = program.inequalities or nothing, program.equations or nothing
    below = [(widened(above), sides)]
    for sign, bound in ((-1, program.low), (1, program.high)):
        below.append((sparse.hstack([sign * steps, -sparse.identity(len(targets))]), sign * targets))
        if np.isfinite(bound):
            below.append((sign * sparse.eye(size, total), np.full(size, float(sign * bound))))
    arguments = [cvxopt.matrix(np.r_[program.slope - fit.T @ data, np.ones(len(targets))]),
                 converted(sparse.vstack([rows for rows, _ in below])), cvxopt.matrix(np.hstack([h for _, h in below]))]
    arguments += [converted(widened(equal)), cvxopt.matrix(totals)] if program.equations else []
    arguments[:0] = [converted(widened(fit).T @ widened(fit))] if program.squares else []
    began = time.monotonic()
    solve = cvxopt.solvers.qp if program.squares else cvxopt.solvers.lp
    result = solve(*arguments, options={"show_progress": False})
    return time.monotonic() - began, np.ravel(result["x"])[:size] if result["status"] == "optimal" else None


def within(limit: float, peer: Callable[[Program], Answer], program: Program) -> Answer:
    with multiprocessing.Pool(1) as pool:
        try:
            return pool.apply_async(peer, [program]).get(limit)
        except multiprocessing.TimeoutError:
            return limit, None


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("word", nargs="?", default="", help="run only the problems whose names have this word")
    parser.add_argument("--time-limit", type=float, default=60)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--tolerance", default="1e-9", help="for triweight")
    arguments = parser.parse_args()
    table("Problem", "triweight", "HiGHS", "CVXOPT", "triweight's cost above the peers' least")
    for name, make in CASES.items():
        if arguments.word not in name:
            continue
        program = make(np.random.default_rng(arguments.seed))
        record = by_triweight(program, ["--time-limit", str(arguments.time_limit), "--tolerance", arguments.tolerance])
        cells, costs = [f"{record['seconds']:.2f}" if record["status"] == "solved" else "–"], []
        for peer, applies in ((by_highs, not program.squares), (by_cvxopt, not program.is_integer)):
            seconds, x = within(arguments.time_limit, peer, program) if applies else (0, None)
            cells.append("" if not applies else "–" if x is None else f"{seconds:.2f}")
            costs += [] if x is None else [program.cost(x)]
        cost = program.cost(np.array(record.get("solution", record.get("partial"))["x"]))
        row(name, *cells, f"{(cost - min(costs)) / abs(min(costs)):.0e}" if costs else "")


if __name__ == "__main__":
    main()
