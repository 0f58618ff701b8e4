import itertools
import os
import pty
import subprocess
import unittest
from pathlib import Path

from harness import Case, command, count_tags


def read_grid(path):
    return [[int(cell) for cell in line.split()] for line in Path(path).read_text().splitlines()]


class Sudoku(Case):
    def test_the_same_answer_on_any_rank_count(self):
        puzzle = self.generate(16, 40)
        records = [self.record("sudoku", puzzle, "--method", "twa", ranks=ranks) for ranks in (1, 3)]
        self.assertEqual([record.pop("ranks") for record in records], [1, 3])
        self.assertEqual(*({**record, "seconds": 0} for record in records))
        self.assertEqual(records[0]["solved_by"], "messages")
        rows = records[0]["solution"]
        boxes = [[rows[r // 4 * 4 + k // 4][r % 4 * 4 + k % 4] for k in range(16)] for r in range(16)]
        for unit in [*rows, *zip(*rows), *boxes]:
            self.assertEqual(sorted(unit), list(range(1, 17)))
        for clue, digit in zip(itertools.chain(*read_grid(puzzle)), itertools.chain(*rows)):
            self.assertIn(clue, (0, digit))

    def test_files_and_pictures(self):
        arguments = ("-o", "out.txt", "--plot", "out.svg", "--graphviz", "out.dot")
        record = self.record("sudoku", "-", *arguments, text=self.generate(6, 50).read_text(), ranks=2)
        self.assertEqual(read_grid("out.txt"), record["solution"])
        self.assertEqual(count_tags("out.svg", "text"), 36)
        self.assertIn("the cell at row", Path("out.dot").read_text())

    def test_a_collection_keeps_its_order_and_its_worst_code(self):
        good = ["".join(self.generate(6, 50, seed).read_text().split()) for seed in range(3)]
        no_solution = "12345." + "." * 6 + ".....6" + "." * 18
        lines = [*good * 70, "11" + "." * 34, no_solution, good[0]]
        for ranks in (1, 3):
            records = self.records("sudoku", "-", text="\n".join(lines), code=3, ranks=ranks)
            self.assertEqual([r["status"] for r in records], ["solved"] * 210 + ["invalid", "infeasible", "solved"])
            self.assertEqual([r["solution"] for r in records[:210]], [r["solution"] for r in records[:3]] * 70)
            self.assertIn("standard input:212", records[211]["message"])
        answers = self.run_program("sudoku", "-", text="\n".join(lines), code=3).stdout.splitlines()
        self.assertEqual([line.startswith("#") for line in answers], [False] * 210 + [True, True, False])

    def test_uniqueness_and_counting(self):
        self.run_program("generate", "sudoku", "--size", 9, "--clues", 30, "--unique", "-o", "one.txt")
        self.assertEqual(self.record("sudoku", "one.txt", "--method", "backtrack", "--count-solutions")["solutions"], 1)
        self.assertTrue(self.record("sudoku", "one.txt", "--unique", ranks=2)["unique"])
        several = self.record("sudoku", self.generate(25, 40), "--unique", ranks=2)
        self.assertFalse(several["unique"])
        self.assertNotEqual(several["second_solution"], several["solution"])
        empty = self.record("sudoku", "-", "--method", "backtrack", "--count-solutions", text="." * 16)
        self.assertEqual((empty["solutions"], empty["all_counted"], empty["solved_by"]), (288, True, "search"))

    def test_a_limit_gives_a_partial_grid(self):
        record = self.record("sudoku", self.generate(25, 30), "--max-iterations", 5, "-o", "part.txt", code=1)
        self.assertEqual((record["status"], record["iterations"]), ("unsolved", 5))
        self.assertNotIn("solution", record)
        self.assertEqual(record["partial"], read_grid("part.txt"))
        for row in read_grid("part.txt"):
            digits = [digit for digit in row if digit]
            self.assertEqual(len(digits), len(set(digits)))


class Puzzles(Case):
    def test_each_is_solved_drawn_and_exported(self):
        Path("a cat é.non").write_text('title "<b> & \x1b"\nwidth 2\nheight 2\nrows\n2\n1\ncolumns\n2\n1\n')
        Path("f.cnf").write_text("p cnf 3 3\n1 2 0\n-1 3 0\n-3 -2 0\n")
        Path("g.col").write_text("p edge 4 4\ne 1 2\ne 2 3\ne 3 1\ne 3 4\n")
        Path("l.pls").write_text("order 3\n0 -1 -1\n-1 2 -1\n-1 -1 -1\n")
        for job in [("nonogram", "a cat é.non"), ("sat", "f.cnf"), ("color", "g.col", "--colors", 3),
                    ("latin", "l.pls"), ("queens", "--size", 6), ("magic", "--order", 4)]:
            with self.subTest(job[0]):
                self.assertIn("solution", self.record(*job, "--plot", "out.svg", ranks=2))
                self.assertEqual(count_tags("out.svg", "}b"), 0)
                self.run_program(*job, "--export", "out.binpb")
                self.record("solve", "out.binpb")
        self.assertEqual(self.run_program("latin", "l.pls").stdout, "0 1 2\n1 2 0\n2 0 1\n")

    def test_a_trajectory_is_drawn(self):
        problem = Path(__file__).resolve().parents[2] / "docs/examples/projections/three-lines.txtpb"
        self.run_program("plot", problem, "--method", "ap", "--max-iterations", 5, "-o", "way.svg")
        self.assertEqual(count_tags("way.svg", "circle"), 6)

    def test_parse_only_keeps_a_bad_puzzle_in_its_place(self):
        records = self.records("sudoku", "-", "--parse-only", text="11" + "." * 14 + "\n1" + "." * 35, code=2)
        self.assertEqual([record.get("box") for record in records], [None, [2, 3]])


class Refusals(Case):
    def test_each_has_its_code_and_one_message(self):
        Path("empty.txt").touch()
        pack = ("pack", "--count", 9)
        cases = [
            (2, "absent.txt: cannot open", "sudoku", "absent.txt"),
            (2, "holds no puzzle", "sudoku", "empty.txt"),
            (2, "--count is '-3'", "pack", "--count", -3),
            (2, "--radius is 'nan'", *pack, "--radius", "nan"),
            (2, "not both", *pack, "--radius", 0.1, "--density", 0.1),
            (2, "the method is 'magic'", *pack, "--density", 0.1, "--method", "magic"),
            (2, "--frobnicate", *pack, "--frobnicate"),
            (2, "did you mean '--density'", *pack, "--densty", 0.5),
            (2, "--container is 'box:1x'", *pack, "--container", "box:1x"),
            (2, "a search over many problems", *pack, "--export", "out.json"),
            (2, "use more ranks", "pack", "--count", 10**13, "--density", 0.5),
            (2, "all pairs", "pack", "--count", 300000, "--density", 0.5, "--method", "admm"),
            (2, "this one name", *pack, "--density", 0.5, "-o", "same", "--checkpoint", "./same"),
            (3, "times the volume", *pack, "--radius", 0.4),
            (4, "cannot write", *pack, "--density", 0.5, "-o", "empty.txt/out.csv"),
            (4, "No space left", *pack, "--density", 0.5, "-o", "/dev/full"),
        ]
        for (code, words, *arguments), ranks in itertools.product(cases, (1, 2)):
            with self.subTest(words, ranks=ranks):
                done = self.run_program(*arguments, "--json", code=code, ranks=ranks)
                self.assertEqual((done.stdout.count(words), done.stderr.count(words)), (1, 1), done.stderr)

    def test_a_name_cannot_steer_the_terminal(self):
        self.assertNotIn("\033", self.run_program("sudoku", "a\033[2Jb", code=2).stderr)

    def test_an_old_answer_outlives_a_failed_run(self):
        Path("out.csv").write_text("old")
        self.run_program("pack", "--count", 9, "--radius", 0.4, "-o", "out.csv", code=3)
        self.assertEqual((os.listdir(), Path("out.csv").read_text()), (["out.csv"], "old"))

    def test_a_failure_on_some_ranks_ends_all_with_one_message(self):
        for failing in ([2], [1, 2], [0, 1, 2]):
            errors = self.run_program(*failing, ranks=3, code=4, program="triweight_lone_failure").stderr
            messages = [line for line in errors.splitlines() if "failure on" in line]
            self.assertEqual(messages, [f"failure on rank {failing[0]}"])


class Presentation(Case):
    def test_help_has_examples_and_is_printed_once(self):
        for words in ([], ["sudoku"], ["pack"], ["generate", "sudoku"]):
            self.assertEqual(self.run_program(*words, "--help", ranks=2).stdout.count("Examples:"), 1)

    def test_quiet_and_profile(self):
        job = ("pack", "--count", 300, "--density", 0.7, "--json")
        self.assertEqual(self.run_program(*job, "--quiet").stderr, "")
        table = self.run_program(*job, "--profile", ranks=2).stderr
        for row in ("factors s", "pair lists s", "messages", "peak MB"):
            self.assertIn(row, table)

    def test_a_terminal_gets_one_rewritten_line_and_a_log_no_control_codes(self):
        job = ("pack", "--count", 50, "--density", 0.95, "--time-limit", 0.7, "--json")
        self.assertNotIn("\033", self.run_program(*job, code=1).stderr)
        has_open_mpi_4 = "(Open MPI) 4" in subprocess.check_output(["mpirun", "--version"], text=True)
        for ranks in (1, 2) if has_open_mpi_4 else (1,):
            screen, terminal = pty.openpty()
            subprocess.run(command(*job, ranks=ranks), stdin=subprocess.DEVNULL, stdout=subprocess.DEVNULL,
                           stderr=terminal, env={**os.environ, "TERM": "xterm"})
            self.assertRegex(os.read(screen, 65536).decode(), r"iteration \d+ [^\n]*\r\033\[K")
            os.close(screen)
            os.close(terminal)


if __name__ == "__main__":
    unittest.main()
