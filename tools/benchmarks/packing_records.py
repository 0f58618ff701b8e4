#!/usr/bin/env python3
"""Prints how far triweight's largest radii are below those of a table, whose rows are a count and a radius.

Each count is compared with the best radius listed for that count or a larger one, since removing balls keeps a packing
valid. Other options go to `triweight pack`.
"""

import argparse
import json
import statistics
import subprocess
from pathlib import Path

from common import PROGRAM

MATCHING_GAP = 1e-9  # a radius this close to the record agrees with it to nine digits


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("table", type=Path)
    parser.add_argument("counts", type=int, nargs="+")
    options, others = parser.parse_known_args()
    rows = [line.split() for line in options.table.read_text().splitlines() if line.strip()[:1].isdigit()]
    gaps = []
    for count in options.counts:
        best = max(float(row[1]) for row in rows if int(row[0]) >= count)
        command = [PROGRAM, "pack", "--count", str(count), "--json", "--quiet", *others]
        gaps.append(1 - json.loads(subprocess.run(command, stdout=subprocess.PIPE, check=True).stdout)["radius"] / best)
        print(f"{count:6} {gaps[-1]:10.2e}", flush=True)
    matched = sum(gap <= MATCHING_GAP for gap in gaps)
    print(f"{matched} of {len(gaps)} to nine digits; median {statistics.median(gaps):.3%}, worst {max(gaps):.3%}")


if __name__ == "__main__":
    main()
