#!/usr/bin/env python3
"""Times triweight beside libLBFGS and LAMMPS's minimiser, from the same random starts.

It needs build/bin/triweight_lbfgs, which tools/test builds, and Debian's lammps. Times include reading and writing.
Both peers minimise the squared overlaps of balls that are larger by 1e-4 of a diameter, until the true ones are apart.
LAMMPS does so by conjugate gradients on its soft potential, which is that square where overlaps are small.
"""

import argparse
import math
import random
import tempfile
from pathlib import Path
from typing import NamedTuple

from common import BIN, PROGRAM, on_ranks, seconds

MARGIN = 1e-4  # how much larger the peers' balls are, in diameters


class Case(NamedTuple):
    balls: int
    dimensions: int
    density: float
    ratio: float  # every second ball is this many times larger


CASES = {
    "circles": Case(balls=100_000, dimensions=2, density=0.82, ratio=1.4),
    "spheres": Case(balls=50_000, dimensions=3, density=0.60, ratio=1.0),
    "dense-circles": Case(balls=10_000, dimensions=2, density=0.88, ratio=1.0),
    "dense-mixed": Case(balls=10_000, dimensions=2, density=0.84, ratio=1.4),
    "dense-spheres": Case(balls=5_000, dimensions=3, density=0.635, ratio=1.0),
}


def write_starts(folder: Path, count: int, dimensions: int, density: float, ratio: float) -> None:
    """For LAMMPS, the unit of length is the smaller diameter."""
    unit_ball = math.pi if dimensions == 2 else 4 * math.pi / 3
    side = (count * unit_ball * (0.5**dimensions + (ratio / 2) ** dimensions) / 2 / density) ** (1 / dimensions)
    radii, chance = (0.5, ratio / 2), random.Random(1)
    balls = [[chance.uniform(radii[k % 2], side - radii[k % 2]) for _ in range(dimensions)] for k in range(count)]
    rows = (",".join(repr(x / side) for x in [*ball, radii[k % 2]]) for k, ball in enumerate(balls))
    (folder / "start.csv").write_text(",".join("xyz"[:dimensions]) + ",r\n" + "\n".join(rows))
    bounds = [f"{-0.5 if axis == dimensions else 0} {0.5 if axis == dimensions else side} {name}lo {name}hi"
              for axis, name in enumerate("xyz")]
    atoms = [f"{k + 1} {k % 2 + 1} " + " ".join(map(repr, [*ball, 0][:3])) for k, ball in enumerate(balls)]
    data = ["", f"{count} atoms", "2 atom types", *bounds, "", "Atoms", "", *atoms]
    (folder / "start.lmp").write_text("\n".join(data))
    script = [f"dimension {dimensions}", "boundary f f " + "pf"[dimensions - 2], "read_data start.lmp", "mass * 1"]
    script += ["pair_style soft 1", "neighbor 0.4 bin", "thermo_modify norm no", "thermo 10"]
    for a, b in [(0, 0), (0, 1), (1, 1)]:
        contact = radii[a] + radii[b] + MARGIN
        script += [f"pair_coeff {a + 1} {b + 1} {2 * (contact / math.pi) ** 2} {contact}"]
    for kind, radius in enumerate(radii, 1):
        ends = [axis + end for axis in "xyz"[:dimensions] for end in ("lo", "hi")]
        faces = " ".join(f"{end} EDGE 1 1 {radius + MARGIN}" for end in ends)
        script += [f"group g{kind} type {kind}", f"fix w{kind} g{kind} wall/harmonic {faces}"]
        script += [f"fix_modify w{kind} energy yes"]
    # A ball has half of each overlap's energy.
    script += ["compute own all pe/atom", "compute worst all reduce max c_own", "thermo_style custom step pe c_worst"]
    script += ["variable worst equal c_worst", f"fix done all halt 10 v_worst < {MARGIN**2 / 2} error continue"]
    script += ["minimize 0 0 1000000 10000000", f'if "$(c_worst) >= {MARGIN**2 / 2}" then "quit 1"']
    script += ["write_dump all custom out.dump id x y z"]
    (folder / "in.lammps").write_text("\n".join(script) + "\n")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", default=list(CASES), help=", ".join(CASES))
    parser.add_argument("--time-limit", type=float, default=60)
    options = parser.parse_args()
    ours = [PROGRAM, "pack", "--start", "start.csv", "-o", "out.csv"]
    lammps = ["lmp", "-in", "in.lammps", "-log", "none"]
    lbfgs = [str(BIN / "triweight_lbfgs"), "start.csv", "out.csv"]
    runs = {"triweight": ours, "on 2": on_ranks(2, ours), "L-BFGS": lbfgs, "LAMMPS": lammps,
            "LAMMPS on 2": on_ranks(2, lammps)}
    print(f"{'seconds':16}" + "".join(f"{name:>13}" for name in runs))
    for case in options.cases:
        with tempfile.TemporaryDirectory() as folder:
            write_starts(Path(folder), *CASES[case])
            times = [seconds(command, options.time_limit, folder=Path(folder)) for command in runs.values()]
        print(f"{case:16}" + "".join(f"{'-' if s is None else f'{s:.1f}':>13}" for s in times), flush=True)


if __name__ == "__main__":
    main()
