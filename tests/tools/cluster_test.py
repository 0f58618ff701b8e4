"""What clusters do to a job: unlike nodes, odd paths, the wrong launcher and memory limits."""

import os
import shutil
import subprocess
import time
import unittest
from pathlib import Path

from checkpoints import has_running_puzzle
from harness import Case, command, in_two_folders

PACK = ("pack", "--count", 400, "--density", 0.93, "--max-iterations", 5)


class Nodes(Case):
    def test_the_c_librarys_choice_of_functions_changes_nothing(self):
        older = {"GLIBC_TUNABLES": "glibc.cpu.hwcaps=-AVX2,-FMA,-FMA4,-AVX512F"}
        for code, *job in [
            (1, "pack", "--count", 5000, "--density", 0.84, "--container", "ball", "--max-iterations", 2),
            (0, "pack", "--count", 17, "--container", "ball", "--dimensions", 3, "--max-iterations", 1000),
        ]:
            here, there = (self.run_program(*job, code=code, variables=variables).stdout for variables in ({}, older))
            self.assertEqual(here, there)


class Paths(Case):
    def test_long_and_odd_names(self):
        for folder, name in [("d" * 250, "run.h5"), ("nfs:12:30 %d", "a b.h5"), ("short", "é" * 126)]:
            os.mkdir(folder)
            checkpoint, answer = Path(folder, name), Path(folder, name + "a")
            self.run_program(*PACK, "--checkpoint", checkpoint, "-o", answer, ranks=2, code=1)
            self.assertEqual(self.record("resume", checkpoint, "--max-iterations", 9, ranks=2, code=1)["iterations"], 9)
            self.assertEqual(sorted(Path(folder).iterdir()), [checkpoint, answer])

    def test_a_folder_that_is_not_shared_is_found_before_the_solve(self):
        done = in_two_folders(*PACK, "--checkpoint", "run.h5")
        self.assertEqual((done.returncode, done.stdout, os.listdir()), (4, "", ["elsewhere"]))
        self.assertRegex(done.stderr, "run.h5: .* rank 1 on .* does not see the folder")

    def test_a_failed_write_to_a_named_file_is_heard_under_mpirun(self):
        self.assertIn("No space left", self.run_program(*PACK, "-o", "/dev/full", ranks=2, code=4).stderr)


class Launchers(Case):
    def test_one_of_several_unconnected_tasks_says_so_and_goes_on(self):
        said = self.run_program(*PACK, code=1, variables={"SLURM_STEP_NUM_TASKS": "3"}).stderr
        self.assertRegex(said, "one of 3 tasks .* srun --mpi=")
        self.assertIn("the mpirun of", self.run_program(*PACK, code=1, variables={"PMI_SIZE": "2"}).stderr)

    def test_a_site_that_has_switched_shared_memory_off_can_still_run_on_one_host(self):
        Path("site.conf").write_text("btl = self\n")
        variables = {name: value for name, value in os.environ.items() if name != "OMPI_MCA_pml"}
        variables["OMPI_MCA_mca_base_param_files"] = os.path.abspath("site.conf")
        job = command("pack", "--count", 10, "--density", 0.3, ranks=2)
        done = subprocess.run(job, env=variables, capture_output=True, text=True, timeout=60)
        self.assertEqual(done.returncode, 0, done.stderr)

    def test_a_long_line_stays_whole_beside_the_messages(self):
        for _ in range(5):
            record = self.record("magic", "--order", 60, "--max-iterations", 1, ranks=2, code=1)
            self.assertEqual(len(record["partial"]), 60)

    def test_other_starts_get_no_warning(self):
        for ranks, variables in [(1, {"SLURM_NTASKS": "8"}), (2, {"SLURM_STEP_NUM_TASKS": "2"})]:
            self.assertNotIn("warning", self.run_program(*PACK, code=1, ranks=ranks, variables=variables).stderr)


class Memory(Case):
    def test_groups_are_counted_before_anything_is_built(self):
        Path("large.txtpb").write_text('variables {name: "x" count: 10000000} version: 1')
        circles = ("pack", "--count", 2000000, "--density", 0.5)
        for job in [circles, ("queens", "--size", 2000), ("solve", "large.txtpb")]:
            self.assertIn("in 4096 groups", self.record(*job, "--groups", 4096, code=2)["message"])

    def refusal_within(self, megabytes, *job, ranks=1):
        """The limit is a mock in a private mount, so that no real control group is touched."""
        for name in ("memory.max", "memory/memory.limit_in_bytes"):
            Path("mock", name).parent.mkdir(exist_ok=True)
            Path("mock", name).write_text(f"{megabytes * 1e6:.0f}\n")
        limited = ["unshare", "--mount", "sh", "-ec", 'mount --bind mock /sys/fs/cgroup; exec "$@"', "_"]
        if not shutil.which("unshare") or subprocess.run([*limited, "true"], capture_output=True).returncode:
            self.skipTest("a private mount needs privileges")
        done = subprocess.run([*limited, *command(*job, ranks=ranks)], capture_output=True, text=True, timeout=60)
        self.assertEqual(done.returncode, 2, done.stderr)
        return done.stderr

    def two_puzzles(self):
        Path("two.txt").write_text(self.generate(36, 30).read_text() * 2)
        return ("sudoku", "two.txt", "--method", "twa")

    def test_the_limit_of_a_control_group(self):
        for ranks, words in [(1, "400 MB a rank, and the job's memory limit leaves 100 MB"), (2, "leaves 50 MB")]:
            self.assertIn(words, self.refusal_within(100, "pack", "--count", 1000000, "--density", 0.5, ranks=ranks))

    def test_the_ranks_that_have_a_puzzle_share_the_limit(self):
        self.assertIn("leaves 1 MB", self.refusal_within(2, *self.two_puzzles(), "--max-iterations", 1, ranks=3))

    def test_a_collection_keeps_the_state_of_a_puzzle_that_it_has_no_room_for(self):
        job = (*self.two_puzzles(), "--max-iterations", 300)
        often = ("--checkpoint", "run.h5", "--checkpoint-every", 0.001)
        first = subprocess.Popen(command(*job, *often), stderr=subprocess.DEVNULL)
        while first.poll() is None and not has_running_puzzle("run.h5"):
            time.sleep(0.001)
        first.terminate()
        self.assertEqual(first.wait(), 75)
        self.assertIn("the puzzle would need", self.refusal_within(2, "resume", "run.h5"))
        self.assertTrue(has_running_puzzle("run.h5"))
        resumed, unbroken = self.records("resume", "run.h5", code=1), self.records(*job, code=1)
        self.assertEqual([record["state_hash"] for record in resumed], [record["state_hash"] for record in unbroken])


class SatCompetition(Case):
    def answer(self, formula, code, *options, ranks=1):
        return self.run_program("sat", "-", "--competition", *options, text=formula, code=code, ranks=ranks).stdout

    def test_each_outcome_has_its_line_and_its_code(self):
        literals = [v if v % 3 else -v for v in range(1, 2001)]
        units = "p cnf 2000 2000\n" + "".join(f"{v} 0\n" for v in literals)
        status, *lines = self.answer(units, 10, ranks=2).splitlines()
        self.assertEqual(status, "s SATISFIABLE")
        self.assertTrue(all(line.startswith("v ") and len(line) <= 80 for line in lines))
        self.assertEqual([int(word) for line in lines for word in line.split()[1:]], [*literals, 0])

        clash = "p cnf 2 4\n1 2 0\n1 -2 0\n-1 2 0\n-1 -2 0\n"
        self.assertEqual(self.answer(clash, 20), "s UNSATISFIABLE\n")
        self.assertEqual(self.answer("p cnf 1 1\n0\n", 20), "s UNSATISFIABLE\n")
        self.assertEqual(self.answer(clash, 0, "--method", "twa", "--max-iterations", 3), "s UNKNOWN\n")
        self.assertEqual(self.answer("p cnf 1 1\n", 2), "")
        self.assertEqual(self.answer(clash, 2, "--export", "f.json"), "")
        self.run_program("sat", "-", text=clash, code=3)


if __name__ == "__main__":
    unittest.main()
