"""A Slurm cluster of one node, whose daemons listen on the loopback address only."""

import contextlib
import getpass
import os
import shutil
import socket
import subprocess
import tempfile
import time
from pathlib import Path

CONFIGURATION = """
ClusterName=t
SlurmctldHost={host}(127.0.0.1)
SlurmctldPort={ports[0]}
SlurmdPort={ports[1]}
SlurmUser={user}
SlurmdUser={user}
AuthType=auth/munge
AuthInfo=socket={folder}/munge/sock
CommunicationParameters=NoInAddrAny,NoCtldInAddrAny
StateSaveLocation={folder}/state
SlurmdSpoolDir={folder}/spool
SlurmctldPidFile={folder}/ctld.pid
SlurmdPidFile={folder}/d.pid
SlurmctldLogFile={folder}/ctld.log
SlurmdLogFile={folder}/d.log
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
JobAcctGatherType=jobacct_gather/none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU_Memory
DefMemPerCPU=2000
MpiDefault=none
ReturnToService=2
SlurmdParameters=config_overrides
NodeName={host} NodeAddr=127.0.0.1 CPUs=2 RealMemory=8000
PartitionName=p Nodes={host} Default=YES State=UP
"""
PATH = f"{os.environ['PATH']}{os.pathsep}/usr/sbin"


def wait_for(condition, what, seconds=90):
    end = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < end, f"timed out waiting for {what}"
        time.sleep(0.05)


@contextlib.contextmanager
def cluster():
    """Gives the path of its `slurm.conf`. All jobs and daemons have ended when it is left."""
    with contextlib.ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="slurm-")))
        folder.chmod(0o755)  # munged wants a socket that everyone can reach.
        for name in ("munge", "state", "spool"):
            (folder / name).mkdir(0o755)
        (file := folder / "slurm.conf").write_text(
            CONFIGURATION.format(
                host=socket.gethostname().partition(".")[0],
                user=getpass.getuser(),
                folder=folder,
                ports=_free_ports(2),
            )
        )
        env = {**os.environ, "PATH": PATH, "SLURM_CONF": str(file)}

        def output(*words):
            return subprocess.run(words, env=env, capture_output=True, text=True).stdout

        def start(program, *words):
            assert shutil.which(program, path=PATH), f"{program} is not installed"
            log = stack.enter_context((folder / f"{program}.out").open("w"))
            stack.callback(
                _stop, subprocess.Popen([program, *words], env=env, stdout=log, stderr=log)
            )

        def cancel_all():
            output("scancel", "--partition=p")
            wait_for(lambda: not output("squeue", "--noheader"), "the jobs to end")

        munge = folder / "munge"
        subprocess.run(["mungekey", "-c", "-k", munge / "key"], env=env, check=True)
        files = {"key-file": "key", "socket": "sock", "pid-file": "pid", "seed-file": "seed"}
        start("munged", "-F", *(f"--{option}={munge / name}" for option, name in files.items()))
        wait_for((munge / "sock").exists, "munged")
        start("slurmctld", "-D")
        start("slurmd", "-D")
        wait_for(lambda: output("sinfo", "--noheader", "--format=%t") == "idle\n", "the node")
        stack.callback(cancel_all)
        yield file


def _free_ports(count):
    with contextlib.ExitStack() as stack:
        servers = [
            stack.enter_context(socket.create_server(("127.0.0.1", 0))) for _ in range(count)
        ]
        return [server.getsockname()[1] for server in servers]


def _stop(daemon):
    daemon.terminate()
    try:
        daemon.wait(15)
    except subprocess.TimeoutExpired:
        daemon.kill()
        daemon.wait()
