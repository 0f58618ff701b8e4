"""Kills, signals, second runs and full disks lose nothing."""

import json
import os
import random
import re
import resource
import signal
import subprocess
import time
import unittest
from pathlib import Path

from checkpoints import ENDLESS, Checkpoints, essence, has_running_puzzle
from harness import command


class Surviving(Checkpoints):
    def test_kills_leave_a_whole_checkpoint_and_no_pile_of_files(self):
        chance = random.Random(1)
        for _ in range(5):
            process = self.start(*ENDLESS, "--resume", every=0.001)
            time.sleep(0.1 * chance.random())
            process.kill()
            process.wait()
            self.assertLessEqual(len(list(Path().glob("run.h5.partial*"))), 1)
            self.record("inspect", "run.h5")
        self.assert_continues(ENDLESS)
        self.assertEqual(os.listdir(), ["run.h5"])

    def test_a_second_run_is_refused_and_a_reader_is_not(self):
        first = self.start(*ENDLESS, "--resume", every=0.001)
        os.symlink("run.h5", "link.h5")
        idle_answer = Path("out.csv.partial-00000000-1-00000000")
        idle_answer.touch()
        os.utime(idle_answer, (0, 0))
        for ranks, *second in [
            (1, *ENDLESS, "-o", "out.csv", "--resume", "--checkpoint", "run.h5"),
            (2, "resume", "run.h5"),
            (1, "resume", "link.h5"),
        ]:
            message = self.record(*second, code=2, ranks=ranks)["message"]
            self.assertIn(f"{second[-1]}: another run is writing it (process {first.pid} on", message)
        self.assertTrue(idle_answer.exists())
        for ranks in (1, 2, 3):
            self.record("inspect", "run.h5", ranks=ranks)
        self.record("resume", "run.h5", "--checkpoint", "branch.h5", "--max-iterations", 1, code=1)
        first.send_signal(signal.SIGUSR1)
        self.assertEqual(first.wait(), 75)
        self.assert_continues(ENDLESS)

    def test_a_partial_file_that_is_whole_can_be_resumed(self):
        for name in ("run.h5.partial", "run.h5.partial-00000000-1-00000000"):
            self.run_program(*ENDLESS, "--max-iterations", 5, "--checkpoint", name, code=1)
            self.record("resume", name, "--checkpoint", "run.h5", "--max-iterations", 9, code=1)
            self.assertEqual(self.record("inspect", name)["iterations"], 5)
            os.remove("run.h5")

    def test_a_signal_that_comes_while_it_waits_for_the_lock(self):
        self.run_program(*ENDLESS, "--max-iterations", 5, "--checkpoint", "run.h5", code=1)
        lock = Path("run.h5.triweight-lock")
        lock.write_text("process 7 on far\n0-7-0\n1")
        with subprocess.Popen(command("resume", "run.h5", "--max-iterations", 5000), stderr=subprocess.PIPE) as process:
            self.assertIn(b"waiting up to", process.stderr.readline())
            process.terminate()
            lock.unlink()
            self.assertEqual(process.wait(), 75)

    def test_a_warning_that_comes_before_the_checkpoint_is_read(self):
        def be_warned():
            signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGUSR1])
            os.kill(os.getpid(), signal.SIGUSR1)

        self.run_program(*ENDLESS, "--max-iterations", 5, "--checkpoint", "run.h5", code=1)
        resume = command("resume", "run.h5", "--max-iterations", 5000)
        self.assertEqual(subprocess.run(resume, preexec_fn=be_warned, capture_output=True).returncode, 75)
        plain = subprocess.run(command(*ENDLESS, "--max-iterations", 5), preexec_fn=be_warned, capture_output=True)
        self.assertEqual(plain.returncode, -signal.SIGUSR1)

    def test_signals_stop_the_job_with_a_checkpoint(self):
        for sent, ranks in [(signal.SIGINT, 1), (signal.SIGTERM, 1), (signal.SIGUSR1, 2)]:
            process = self.start(*ENDLESS, ranks=ranks)
            process.send_signal(sent)
            record = json.loads(process.stdout.read())
            self.assertEqual((process.wait(), record["status"]), (75, "interrupted"))
            self.assertEqual(self.record("inspect", "run.h5")["iterations"], record["iterations"])
            self.assert_continues(ENDLESS)
            os.remove("run.h5")

    def test_a_signal_during_the_search_for_a_second_solution(self):
        process = self.start("sudoku", self.generate(36, 30), "--unique", "--no-sat", "--time-limit", 60, every=1000)
        process.send_signal(signal.SIGUSR1)
        self.assertEqual(process.wait(), 75)
        self.assertIn("a second solution", json.loads(process.stdout.read())["message"])

    def test_a_signal_during_the_last_polish_still_gives_the_answer(self):
        process = self.start("pack", "--count", 2000, "--max-iterations", 100, every=1000)
        process.send_signal(signal.SIGUSR1)
        self.assertEqual((json.loads(process.stdout.read())["status"], process.wait()), ("solved", 0))

    def test_a_second_sigint_ends_it_at_once(self):
        def catches_sigint():
            mask = re.search(r"SigCgt:\s*(\w+)", Path(f"/proc/{process.pid}/status").read_text())[1]
            return bool(int(mask, 16) >> (signal.SIGINT - 1) & 1)

        with subprocess.Popen(command("sudoku", "-", "--checkpoint", "run.h5"), stdin=subprocess.PIPE) as process:
            for state in (False, True):  # it waits for input, so the first signal cannot finish it
                while catches_sigint() == state:
                    time.sleep(0.005)
                process.send_signal(signal.SIGINT)
            self.assertEqual(process.wait(), -signal.SIGINT)

    def test_a_collection_keeps_what_is_finished_and_what_is_under_way(self):
        job = (*self.hard_collection(), "--max-iterations", 5000)
        process = self.start(*job, ranks=2, every=0.005)
        while not has_running_puzzle("run.h5"):
            self.assertIsNone(process.poll())
        process.send_signal(signal.SIGUSR1)
        *finished, last = map(json.loads, process.stdout)
        self.assertEqual((process.wait(), last["status"]), (75, "interrupted"))
        resumed = self.records("resume", "run.h5", "--checkpoint-every", 0.05, ranks=3, code=1)
        self.assertEqual(resumed[: len(finished)], finished)  # their seconds too, so they were not solved again
        self.assertEqual(essence(resumed), essence(self.records(*job, code=1)))

    def test_a_full_disk_warns_and_keeps_the_last_checkpoint(self):
        self.run_program(*ENDLESS, "--max-iterations", 5, "--checkpoint", "run.h5", code=1)
        before = Path("run.h5").read_bytes()
        done = subprocess.run(
            command("resume", "run.h5", "--max-iterations", 10, "--checkpoint-every", 1e-9),
            preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (20000, 20000)),
            capture_output=True,
            text=True,
        )
        self.assertEqual(done.returncode, 4)
        self.assertEqual(done.stderr.count("warning: run.h5: cannot write the checkpoint"), 4, done.stderr)
        self.assertEqual(len(done.stdout.splitlines()), 401)
        self.assertEqual((os.listdir(), Path("run.h5").read_bytes()), (["run.h5"], before))

    def test_a_really_full_disk_leaves_no_rank_hanging(self):
        os.mkdir("small")
        if subprocess.run("mount -t tmpfs -o size=32k tmpfs small", shell=True, capture_output=True).returncode:
            self.skipTest("mounting a small file system needs privileges")
        self.addCleanup(subprocess.run, ["umount", "small"])
        record = self.record(*ENDLESS, "--max-iterations", 9, "--checkpoint", "small/run.h5", ranks=3, code=4)
        self.assertIn("No space left", record["message"])
        self.assertEqual(os.listdir("small"), [])


if __name__ == "__main__":
    unittest.main()
