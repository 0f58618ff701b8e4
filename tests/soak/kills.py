"""The soak of tools/soak. Usage: kills.py DISK KILLS SEED, where DISK is a small file system that may be filled.

A job is started again and again from its checkpoint, and struck each time, until it ends. Its records and its answer
must then be those of an unbroken run, so a wrong bit after any one kill shows.
"""

import collections
import contextlib
import json
import os
import random
import signal
import subprocess
import sys
import time
from pathlib import Path

from harness import BIN, command

DISK = Path(sys.argv[1])
CHECKPOINT, ANSWER, FILLER = DISK / "run.h5", DISK / "answer", DISK / "filler"
chance = random.Random(sys.argv[3])
tally = collections.Counter()


def processes():
    """The launcher's and the ranks' ids and programs. Only they have this soak's folder on their command lines."""
    found = []
    for path in Path("/proc").glob("[0-9]*/cmdline"):
        with contextlib.suppress(OSError):
            words = path.read_bytes().split(b"\0")
            if bytes(CHECKPOINT) in words:
                found.append((int(path.parent.name), os.fsdecode(words[0])))
    return found


def send(number, ids):
    for process in ids:
        with contextlib.suppress(ProcessLookupError):
            os.kill(process, number)


def kill_all(run):
    while left := processes():
        send(signal.SIGKILL, [process for process, _ in left])
        time.sleep(0.002)


def kill_one_rank(run):
    ranks = [process for process, program in processes() if program == str(BIN / "triweight")]
    send(signal.SIGKILL, [chance.choice(ranks)]) if ranks else kill_all(run)


def terminate(run):
    run.terminate()


def fill_the_disk(run):
    """Leaves a random amount of room, so that writes fail at each of their steps."""
    with contextlib.suppress(OSError), open(FILLER, "wb", buffering=0) as filler:
        room = os.statvfs(DISK)
        filler.write(bytes(max(room.f_bavail * room.f_frsize - chance.choice([0, 0, chance.randrange(300_000)]), 0)))
    time.sleep(chance.uniform(0, 0.1))
    kill_all(run)


def version():
    with contextlib.suppress(FileNotFoundError):
        return CHECKPOINT.stat().st_mtime_ns


def essence(output):
    records = map(json.loads, output.splitlines())
    return [{key: value for key, value in record.items() if key not in ("seconds", "ranks")} for record in records]


def strike(job):
    """Runs the job until a fault ends it. Returns its output instead if it finishes first."""
    ranks, before = chance.randint(1, 3), version()
    fault = chance.choice([kill_all, kill_all, kill_one_rank, terminate, fill_the_disk])
    arguments = command(*job, "--checkpoint", CHECKPOINT, "--resume", "--checkpoint-every", 0.002, ranks=ranks)
    with open("out", "w") as out, open("errors", "w") as errors:
        run = subprocess.Popen(arguments, stdin=subprocess.DEVNULL, stdout=out, stderr=errors)
    waits_for_a_write = fault == terminate or chance.random() < 0.9  # the rest are struck while they start
    deadline = time.monotonic() + 60
    while waits_for_a_write and version() == before and run.poll() is None:
        assert time.monotonic() < deadline, "the run wrote no checkpoint"
        time.sleep(0.001)
    time.sleep(chance.uniform(0, 0.08) if waits_for_a_write else chance.uniform(0, 0.1 * ranks))
    if run.poll() is not None:
        assert run.returncode in (0, 1), Path("errors").read_text()
        return Path("out").read_text()

    fault(run)
    run.wait(60)
    while processes():
        assert time.monotonic() < deadline + 60, "a rank was left hanging"
        time.sleep(0.01)
    FILLER.unlink(missing_ok=True)
    partial = list(DISK.glob("run.h5.partial*"))
    assert len(partial) <= 1, "partial files pile up"
    assert "damaged" not in (said := Path("errors").read_text()) and "another run" not in said, said
    if CHECKPOINT.exists():
        subprocess.run(command("inspect", CHECKPOINT), check=True, stdout=subprocess.DEVNULL)
    tally.update(["kills", fault.__name__, f"on {ranks} rank(s)"])
    tally["during a write"] += len(partial)
    tally["after a write had failed for lack of room"] += "No space left" in said
    return None


def jobs():
    def generate(size, clues, seed):
        return subprocess.check_output(command("generate", "sudoku", "--size", size, "--clues", clues, "--seed", seed))

    seed = chance.randrange(1000)
    Path("grid.txt").write_bytes(generate(49, 50, seed))
    Path("grids.txt").write_bytes(b"".join(generate(25, 45, seed + k) for k in range(12)))
    for job in [
        ("pack", "--count", 2000, "--density", 0.86, "--container", "ball", "--max-iterations", 4000),
        ("sudoku", "grid.txt", "--no-sat", "--max-iterations", 3000),
        ("pack", "--count", 40, "--groups", 2, "--max-iterations", 150_000),
        ("sudoku", "grids.txt", "--method", "twa", "--max-iterations", 3000),
        ("magic", "--order", 60, "--method", "rrr", "--max-iterations", 1500),
        ("solve", "program.json", "--max-iterations", 20_000),
    ]:
        yield (*job, "--seed", seed, "--json", "-o", ANSWER)


def write_a_program():
    """A denoising, as a job that auto runs by its primal-dual iteration."""
    count = 4000
    targets = [k // 200 % 3 + chance.gauss(0, 0.5) for k in range(count)]
    steps = [k + d for k in range(count - 1) for d in (0, 1)]
    factors = [
        {"type": "quadratic_cost", "each": "x", "parameters": [{"name": "target", "values": targets}]},
        {"type": "absolute_difference", "on": ["x"], "arity": 2, "members": steps},
    ]
    problem = {"version": 1, "variables": [{"name": "x", "count": count}], "factors": factors}
    Path("program.json").write_text(json.dumps(problem))


def main():
    os.chdir(DISK.parent)
    while tally["kills"] < int(sys.argv[2]):
        write_a_program()
        for job in jobs():
            unbroken = subprocess.run(command(*job), capture_output=True, text=True)
            assert unbroken.returncode in (0, 1), unbroken.stderr
            expected = essence(unbroken.stdout), ANSWER.read_bytes()
            ANSWER.unlink()
            for _ in range(min(25, int(sys.argv[2]) - tally["kills"])):
                if strike(job) is not None:
                    break
            last = command(*job, "--checkpoint", CHECKPOINT, "--resume", ranks=chance.randint(1, 3))
            resumed = subprocess.run(last, capture_output=True, text=True, timeout=120)
            assert resumed.returncode == unbroken.returncode, resumed.stderr
            assert (essence(resumed.stdout), ANSWER.read_bytes()) == expected, f"the bits differ: {job}"
            assert sorted(os.listdir(DISK)) == [ANSWER.name, CHECKPOINT.name], os.listdir(DISK)
            CHECKPOINT.unlink()
            tally["jobs that ended in the bits of an unbroken run"] += 1
        print(tally["kills"], "kills so far", flush=True)
    for name, count in sorted(tally.items()):
        print(f"{count:6} {name}")


main()
