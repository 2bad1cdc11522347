"""Two hosts, each a network namespace with its own name, joined by one link and nothing else."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

from tests.campaigns import analysers, family, seisrel, started, stored_bytes, survivors, until

HOSTS = {f"seisrel{os.getpid()}{letter}": f"10.77.0.{i}" for i, letter in enumerate("ab", 1)}
A, B = HOSTS


def ip(words):
    return subprocess.check_output(["ip", *words.split()], text=True)


def connect():
    for host in HOSTS:
        ip(f"-n {host} link set wire up")
    until(lambda: all("state UP" in ip(f"-n {host} link show wire") for host in HOSTS))


@pytest.fixture
def mpiexec(tmp_path):
    """MPICH's own launcher, with a script in the place of ssh."""
    ssh = tmp_path / "ssh"
    ssh.write_text(
        "#!/bin/bash\n[[ $1 == -x ]] && shift\nhost=$1; shift\n"
        'exec ip netns exec "$host" unshare --uts sh -c "hostname $host; exec $*"\n'
    )
    ssh.chmod(0o755)
    try:
        for host in HOSTS:
            ip(f"netns add {host}")
        ip(f"link add wire netns {A} type veth peer name wire netns {B}")
        for host, address in HOSTS.items():
            ip(f"-n {host} address add {address}/24 dev wire")
            ip(f"-n {host} link set lo up")
        connect()
        hydra = Path(sys.executable).with_name("mpiexec.hydra")
        yield (
            *("ip", "netns", "exec", A, "env", "UCX_TLS=self,tcp", "UCX_NET_DEVICES=wire"),
            *(hydra, "-launcher", "ssh", "-launcher-exec", ssh, "-localhost", HOSTS[A]),
            *("-hosts", f"{A}:2,{B}:2", "-n", "4"),
        )
    finally:
        for host in HOSTS:
            subprocess.run(["ip", "netns", "delete", host], check=False)


def test_a_run_across_two_hosts_ends_when_they_part_and_then_resumes(
    command, undisturbed, mpiexec, tmp_path
):
    out = tmp_path / "out"
    run = started((*command, out), out, 3, mpiexec, env=os.environ | {"SEISREL_SILENCE": "8"})
    members = family(run)
    ranks = [p for p in members if "PMI_RANK" in p.environ()]
    assert len({os.readlink(f"/proc/{p.pid}/ns/net") for p in ranks}) == 2
    for process in analysers(members):
        process.suspend()
    ip(f"-n {B} link set wire down")
    assert "has been silent for 8 s" in run.communicate(timeout=120)[1]
    assert run.returncode
    assert not survivors(members, 30)

    connect()
    seisrel(*command, out, before=mpiexec)
    assert stored_bytes(out) == undisturbed
