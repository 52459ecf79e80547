"""Real processes: a Dask cluster on 127.0.0.1, and those of `--jobs`."""

import json
import os
import signal
import subprocess
import sys
import time

from distributed import Client, LocalCluster
from typer.testing import CliRunner

import qgcl2circ as qg
from qgcl2circ.cli.main import app

LOCAL = {"host": "127.0.0.1", "protocol": "tcp://", "dashboard_address": "127.0.0.1:0"}
WORKER = f"""
import asyncio, sys, distributed
async def work():
    async with distributed.Worker(sys.argv[1], nthreads=1, dashboard=False, **{LOCAL}) as worker:
        await worker.finished()
asyncio.run(work())
"""


def test_a_cluster_loses_a_worker(tmp_path, monkeypatch):
    # The paths are relative, so the workers cannot find these files.
    monkeypatch.chdir(tmp_path)
    (tmp_path / "elsewhere").mkdir()
    (tmp_path / "coin.qgcl").write_text("gate C(a) = Ry(a)")
    (tmp_path / "main.qgcl").write_text('import "coin.qgcl"; param a = 0; var q; C(a / 50)[q]')
    program, grid = qg.load("main.qgcl"), {"a": range(60)}
    with (
        LocalCluster(n_workers=0, scheduler_kwargs={"dashboard": False}, **LOCAL) as cluster,
        Client(cluster, set_as_default=False) as client,
    ):
        command = [sys.executable, "-c", WORKER, cluster.scheduler_address]
        workers = [subprocess.Popen(command, cwd="elsewhere") for _ in range(2)]
        try:
            client.wait_for_workers(2, timeout=90)

            def kill_one(done, total):
                if done == 1:
                    workers[0].kill()

            found = qg.sweep(program, grid, executor=client.get_executor(), progress=kill_one)
            assert workers[0].wait(10) == -signal.SIGKILL
            assert found == qg.sweep(program, grid)
            plain = ["simulate", "main.qgcl", "-D", "a=1..3", "--json"]
            there = CliRunner().invoke(app, [*plain, "--scheduler", cluster.scheduler_address])
            assert json.loads(there.stdout) == json.loads(CliRunner().invoke(app, plain).stdout)
        finally:
            for worker in workers:
                worker.kill()
                worker.wait()


def test_ctrl_c_keeps_what_the_jobs_finished(tmp_path):
    # Only the first three points can end in time.
    (tmp_path / "a.qgcl").write_text(
        "param n = 0; var q; var p : qubits(10); H[p]\n"
        "repeat 1 + 10^6 * (n > 3) do Ry(n)[q]; QFT[p] end"
    )
    arguments = "simulate a.qgcl -D n=1..9 --measure q --jobs 2 --checkpoint done --csv out --json"
    with subprocess.Popen(
        [sys.executable, "-m", "qgcl2circ", *arguments.split()],
        cwd=tmp_path,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
    ) as command:
        try:
            done, deadline = tmp_path / "done", time.monotonic() + 90
            while not done.exists() or done.read_text().count("\n") < 4:
                assert command.poll() is None and time.monotonic() < deadline
                time.sleep(0.05)
            os.killpg(command.pid, signal.SIGINT)
            # The pipes close only once the workers have ended too.
            output, errors = command.communicate(timeout=30)
        finally:
            command.kill()
    assert command.returncode == 130 and errors.count("\n") == 1 and "stopped early" in errors
    data = json.loads(output)
    assert data["interrupted"] and [r["title"] for r in data["results"]] == [
        "n = 1",
        "n = 2",
        "n = 3",
    ]
    assert len((tmp_path / "out").read_text().splitlines()) == 7


def test_a_bad_address_is_one_error():
    command = [sys.executable, "-m", "qgcl2circ", "simulate", "-", "--scheduler", "127.0.0.1:port"]
    done = subprocess.run(command, input="var q", capture_output=True, text=True, check=False)
    assert done.returncode == 2 and "Traceback" not in done.stderr
