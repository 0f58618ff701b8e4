"""Compressed files, variants of Sudoku and marginals, from the command line."""

import csv
import gzip
import lzma
import unittest
from pathlib import Path

from checkpoints import EXAMPLES, essence
from harness import Case


class Compression(Case):
    def setUp(self):
        super().setUp()
        if any(name in self.run_program("--version").stdout for name in ("zlib", "liblzma")):
            self.skipTest("this build cannot read compressed files")

    def test_every_command_reads_what_it_would_read_unpacked(self):
        self.run_program("solve", EXAMPLES / "lasso.txtpb", "--export", "lasso.binpb")
        Path("a.cnf").write_text("c " + "padding " * 20000 + "\np cnf 2 2\n1 2 0\n-1 0\n")
        Path("a.mk").write_text("1 2\n1\n1\n0\n")
        Path("a.csv").write_text("x,y,r\n0.3,0.5,0.2\n0.7,0.5,0.2\n", encoding="utf-16")
        jobs = [("sudoku", self.generate(9, 60)), ("sat", "a.cnf"), ("nonogram", "a.mk"), ("verify", "a.csv")]
        for number, (name, path) in enumerate([*jobs, ("solve", "lasso.binpb")]):
            plain = Path(path).read_bytes()
            packer, ending = [(gzip, ".gz"), (lzma, ".XZ")][number % 2]
            Path(f"{path}{ending}").write_bytes(packer.compress(plain[:9]) + packer.compress(plain[9:]) + bytes(8))
            self.assertEqual(essence(self.records(name, f"{path}{ending}")), essence(self.records(name, path)))

    def test_damage_and_bombs_are_refused(self):
        formula = b"p cnf 2 1\n1 2 0\n"
        for packer in (gzip, lzma):
            whole = packer.compress(formula)
            bomb = packer.compress(b"c" + b" " * 999999 + b"\n") * 120
            for content, words in [(whole[:-3], "cut short"), (whole[:-8] + b"?" + whole[-7:], "damaged"),
                                   (bomb, "times its own size")]:
                Path("a").write_bytes(content)
                self.assertRegex(self.record("sat", "a", code=2)["message"], f"^a: .*{words}")


class Variants(Case):
    def test_a_jigsaw_with_diagonals_is_stored_with_its_rules(self):
        regions = [[0, 0, 0, 0, 1], [1, 1, 0, 1, 1], [2] * 5, [3] * 5, [4] * 5]
        Path("a.txt").write_text("Sudoku X\n12...\n" + ".....\n" * 4)
        Path("map.txt").write_text("\n".join("".join("VWXYZ"[k] for k in row) for row in regions))
        job = ("sudoku", "a.txt", "--regions", "map.txt")
        self.assertIn("warning: a.txt:1: this speaks of Sudoku X", self.run_program(*job, "--quiet").stderr)
        self.assertEqual(self.record(*job, "--parse-only")["regions"], regions)
        self.record(*job, "--diagonals", "--method", "twa", "--max-iterations", 0, "--checkpoint", "run.h5", code=1)
        rows = self.record("resume", "run.h5", "--max-iterations", 100000, ranks=2)["solution"]
        cells = [(regions[r][c], rows[r][c]) for r in range(5) for c in range(5)]
        self.assertEqual(len(set(cells)), 25)
        self.assertEqual((len({rows[k][k] for k in range(5)}), len({rows[k][4 - k] for k in range(5)})), (5, 5))


class Marginals(Case):
    def test_they_are_written_whether_or_not_they_round_to_a_solution(self):
        cases = [("p cnf 3 1\n1 -2 0\n", 0, [2 / 3, 1 / 3, 0.5]), ("p cnf 2 0\nx1 2 0\n", 1, [0.5, 0.5])]
        for text, code, expected in cases:
            Path("a.cnf").write_text(text)
            record = self.record("sat", "a.cnf", "--method", "bp", "--marginals", "m.csv", code=code, ranks=1 + code)
            self.assertTrue(record["marginals_converged"])
            rows = list(csv.DictReader(Path("m.csv").read_text().splitlines()))
            self.assertEqual(rows[1]["label"], "variable 2")
            self.assertEqual([round(float(row["probability"]), 9) for row in rows], [round(p, 9) for p in expected])
        self.assertIn("only the method bp", self.record("sat", "a.cnf", "--marginals", "m.csv", code=2)["message"])


if __name__ == "__main__":
    unittest.main()
