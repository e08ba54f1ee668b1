"""A sweep run by a real scheduler must equal a local run, also after a task is killed."""

import getpass
import os
import shlex
import socket
import subprocess
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from support import TEEM, export, run

SCENE = ["marine", "--set=cubes=5,3,5"]
SEEDS = ["1", "2", "3"]


def make_job(folder: Path, scheduler: str) -> Path:
    """Its task 1 is killed the first time that it runs, by a limit on file size and so in the middle of writing."""
    job, mark, killer = folder / "a job's $(place) {{x}}", shlex.quote(str(folder / "killed")), folder / "killer"
    killer.write_text(f"""#!/bin/sh
if [ "$3" = 1 ] && [ ! -e {mark} ]; then touch {mark}; ulimit -c 0; ulimit -f 200; fi
exec {shlex.quote(TEEM)} "$@"
""")
    killer.chmod(0o755)
    sweep = f"--sweep=seed={';'.join(SEEDS)}"
    run(
        TEEM,
        "farm",
        *SCENE,
        sweep,
        "--out=sea.csv",
        "--out=sea.usda",
        "--job",
        job,
        "--scheduler",
        scheduler,
        "--teem",
        killer,
    )
    return job


def check(folder: Path, job: Path, submit: Callable[[], object]) -> None:
    submit()
    assert (folder / "killed").exists() and not (job / "parts/000001/done").exists() and not (job / "out").exists()
    assert list((job / "parts/000001").glob(".teem-*")), "it was to be caught writing"
    submit()
    for seed, letter in zip(SEEDS, "ABC", strict=True):
        files = [folder / "local" / f"sea.{letter}.{kind}" for kind in ["csv", "usda"]]
        export([*SCENE, f"--set=seed={seed}"], *files)
        assert all(file.read_bytes() == (job / "out" / file.name).read_bytes() for file in files)


def openjd(folder: Path) -> None:
    job = make_job(folder, "openjd")
    run("openjd", "check", job / "template.json")
    check(
        folder,
        job,
        lambda: subprocess.run(["openjd", "run", job / "template.json"], check=False, capture_output=True, timeout=900),
    )


def wait_until(is_done: Callable[[], bool]) -> None:
    deadline = time.monotonic() + 300
    while not is_done():
        assert time.monotonic() < deadline, "timed out"
        time.sleep(0.3)


def free_port() -> int:
    with socket.create_server(("127.0.0.1", 0)) as server:
        return int(server.getsockname()[1])


@contextmanager
def private_slurm(home: Path) -> Iterator[None]:
    """Its state, key and configuration are all in `home`, so it touches no Slurm that the machine may have."""
    home.mkdir()
    host, key = socket.gethostname().split(".")[0], home / "munge.key"
    key.write_bytes(os.urandom(64))
    key.chmod(0o400)
    os.environ["SLURM_CONF"] = str(home / "slurm.conf")
    (home / "slurm.conf").write_text(f"""ClusterName=teem
SlurmctldHost={host}(127.0.0.1)
SlurmctldPort={free_port()}
SlurmdPort={free_port()}
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
SlurmUser={getpass.getuser()}
AuthInfo=socket={home}/munge.socket
StateSaveLocation={home}/state
SlurmdSpoolDir={home}/spool
SlurmctldPidFile={home}/slurmctld.pid
SlurmdPidFile={home}/slurmd.pid
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
NodeName={host} NodeAddr=127.0.0.1 CPUs=1
PartitionName=all Nodes=ALL Default=YES State=UP
""")
    munge = [
        f"--{name}={home}/munge.{end}"
        for name, end in [("socket", "socket"), ("key-file", "key"), ("pid-file", "pid"), ("seed-file", "seed")]
    ]
    with ExitStack() as stack:
        log = stack.enter_context((home / "log").open("w"))
        for command in [["munged", "--foreground", "--force", *munge], ["slurmctld", "-D"], ["slurmd", "-D"]]:
            daemon = stack.enter_context(subprocess.Popen(command, stdout=log, stderr=log))
            stack.callback(daemon.terminate)
            wait_until((home / "munge.socket").exists)
        wait_until(lambda: "idle" in run("sinfo"))
        yield


def slurm(folder: Path) -> None:
    job = make_job(folder, "slurm")

    def submit() -> None:
        run("sh", job / "submit.sh")
        wait_until(lambda: not run("squeue", "--noheader").strip())

    with private_slurm(folder / "slurm"):
        check(folder, job, submit)
