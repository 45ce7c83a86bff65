"""Real processes, which the tests start and then end."""

import os
import socket
import ssl
import subprocess
import sys
import time

import dask
import psutil
import pytest
from batch_stars import QUICK, curve, stamps, star_file
from distributed import Client, LocalCluster, Security, rpc
from threadpoolctl import threadpool_info

from tls_lk import Star, inject_and_recover, read_batch, search_batch
from tls_lk.cli import main
from tls_lk.survey.batch import dispatch
from tls_lk.survey.injection import run as injection

STARS = 9
IN_FLIGHT = []  # tasks, after each star of the undisturbed run
FLAGS = ["--minimum-period", "2", "--max-candidates", "1"]


@pytest.fixture(scope="module")
def survey(tmp_path_factory, client):
    """A folder of stars, and beside it the results of an undisturbed run."""
    folder = tmp_path_factory.mktemp("survey") / "in"
    for seed in range(STARS):
        star_file(folder / f"{seed}.csv", 2.5 + 0.2 * seed, seed=seed)
    batch = search_batch(
        folder, folder.parent / "calm", client=client, progress=lambda _: IN_FLIGHT.append(len(client.futures)), **QUICK
    )
    assert sorted(batch.to_table()["period"]) == pytest.approx([2.5 + 0.2 * n for n in range(STARS)], rel=0.003)
    return folder


def table_text(survey, name):
    return (survey.parent / name / "candidates.csv").read_text().replace("--max-candidates ", "max_candidates=")


def test_a_killed_worker_changes_nothing(survey, client):
    client.wait_for_workers(2)
    victim = psutil.Process(min(client.run(os.getpid).values()))

    def kill_one(share):
        if round(share * STARS) == 3:
            victim.kill()

    search_batch(survey, survey.parent / "worker", client=client, progress=kill_one, **QUICK)
    assert not victim.is_running()
    assert table_text(survey, "worker") == table_text(survey, "calm")


def test_a_killed_client_resumes(survey, address, capsys):
    output = survey.parent / "client"
    command = ["batch", str(survey), "--output", str(output), "--scheduler", address, *FLAGS]
    with subprocess.Popen([sys.executable, "-m", "tls_lk", *command], stderr=subprocess.PIPE) as process:
        while len(list(output.glob("stars/*.json"))) < 3 and process.poll() is None:
            time.sleep(0.005)
        process.kill()
        assert process.stderr.read() == b""  # not even what lightkurve warns of as it is imported
    table = read_batch(output).to_table()
    done = {name: stamp for name, stamp in stamps(output).items() if f"stars/{name}" in table["saved_search"]}
    assert 3 <= len(done) < STARS
    assert list(table["status"]).count("pending") == STARS - len(done)

    assert main(command) == 0
    assert f"Planet candidate  {STARS}" in capsys.readouterr().out
    assert table_text(survey, "client") == table_text(survey, "calm")
    assert done.items() <= stamps(output).items()


class Crash:
    def __reduce__(self):
        return os._exit, (1,)


@pytest.mark.parametrize("size", [1, 3])
def test_a_star_that_ends_its_worker_is_blamed_alone(client, tmp_path, monkeypatch, size):
    monkeypatch.setattr(dispatch.Dispatcher, "_task_size", lambda _, waiting: min(waiting, size))
    monkeypatch.setattr(dispatch, "_TASKS_PER_SECOND", 0.01)
    curves = [curve(seed=seed, label=f"star {seed}") for seed in range(3)]
    curves[1].meta["CRASH"] = Crash()
    table = search_batch(curves, tmp_path, client=client, **QUICK).to_table()
    assert list(table["status"]) == ["found"] * 2 + ["failed"]
    assert table["label"][-1] == "star 1"
    assert "worker process ended" in table["reason"][-1]
    assert len(list((tmp_path / "stars").iterdir())) == 5


def test_few_tasks_are_in_flight(survey):
    assert 1 <= max(IN_FLIGHT) <= 5


def test_the_cluster_listens_on_loopback_with_one_thread_a_worker(client):
    client.wait_for_workers(2)
    pids = {client.run_on_scheduler(os.getpid), *client.run(os.getpid).values()}
    ends = [end for pid in pids for end in psutil.Process(pid).net_connections()]
    assert len(pids) == 3
    assert {end.laddr.ip for end in ends if end.status == psutil.CONN_LISTEN} == {"127.0.0.1"}
    assert list(client.nthreads().values()) == [1, 1]
    assert {pool["num_threads"] for pools in client.run(threadpool_info).values() for pool in pools} == {1}


@pytest.mark.parametrize("protocol", ["tcp", "tls"])
def test_the_cluster_answers_nobody_who_lacks_its_key(client, protocol):
    client.wait_for_workers(2)
    workers = client.scheduler_info()["workers"]
    addresses = [client.scheduler.address, *workers, *(worker["nanny"] for worker in workers.values())]
    stranger = Security.temporary().get_connection_args("client")
    stranger["ssl_context"].verify_mode = ssl.CERT_NONE  # it is the cluster that must refuse

    async def ask(address, arguments):
        async with rpc(address, connection_args=arguments, timeout=0.2) as peer:
            return await peer.echo(data="hello")

    for address in addresses:
        assert client.sync(ask, address, client.security.get_connection_args("client")) == "hello"
        with pytest.raises(OSError, match="before comm was established"):
            client.sync(ask, address.replace("tls", protocol), stranger if protocol == "tls" else {})


def test_the_hosts_standard_input_is_not_the_pipe_that_it_waits_on(client):
    assert client.run_on_scheduler(lambda: os.path.samestat(os.fstat(0), os.stat(os.devnull)))  # noqa: PTH116


def test_a_star_that_cannot_be_stopped_has_its_process_ended(client, tmp_path):
    class Endless:
        def __bool__(self):
            time.sleep(3600)

        __str__ = __bool__

    client.wait_for_workers(2)
    before, lc = set(client.run(os.getpid).values()), curve()
    lc.meta["MISSION"] = Endless()
    (row,) = search_batch(lc, tmp_path, client=client, time_limit=0.1, **QUICK).to_table()
    assert "time limit of 0.1 s" in row["reason"]
    client.wait_for_workers(2)
    (ended,) = before - set(client.run(os.getpid).values())
    assert not psutil.pid_exists(ended)


def test_nothing_waits_for_ever_on_a_cluster_without_workers(tmp_path, monkeypatch):
    for module in (dispatch, injection):
        monkeypatch.setattr(module, "SECONDS_FOR_A_WORKER", 0.1)
    monkeypatch.setattr(dispatch, "_SECONDS_BETWEEN_COUNTS", 0)
    with LocalCluster(n_workers=0, host="127.0.0.1", dashboard_address="127.0.0.1:0") as empty:
        with pytest.raises(TimeoutError, match="No worker"):
            search_batch(curve(), tmp_path, client=empty, time_limit=0.1)
        with pytest.raises(TimeoutError, match="No worker"):
            inject_and_recover(curve(None), count=1, client=empty, star=Star(1, 1))
    assert list(read_batch(tmp_path).to_table()["status"]) == ["pending"]


def test_a_users_threaded_worker_serves(tmp_path):
    place = {"host": "127.0.0.1", "protocol": "tcp", "dashboard_address": "127.0.0.1:0"}
    with (
        LocalCluster(n_workers=1, threads_per_worker=2, processes=False, **place) as cluster,
        Client(cluster, set_as_default=False) as own,
    ):
        batch = search_batch([curve(seed=seed) for seed in range(3)], tmp_path, client=own, **QUICK)
        assert own.status == "running"
    assert list(batch.to_table()["status"]) == ["found"] * 3


def test_a_script_needs_no_main_guard(tmp_path):
    star_file(tmp_path / "in/star.csv")
    (tmp_path / "script.py").write_text(
        "import os, sys, psutil, tls_lk\n"
        "print('dask' in sys.modules)\n"
        "environment = dict(os.environ)\n"
        f"batch = tls_lk.search_batch('in', 'out', **{QUICK})\n"
        "print(batch.to_table()['verdict'][0], psutil.Process().children(), os.environ == environment)\n"
    )
    done = subprocess.run([sys.executable, "script.py"], cwd=tmp_path, capture_output=True, text=True, timeout=300)
    assert done.stdout == "False\nplanet candidate [] True\n", done.stderr


def test_the_command_reports_bad_files_by_flag(address, tmp_path, capsys):
    star_file(tmp_path / "in/good.csv")
    (tmp_path / "in/\x1b[2Jbad.txt").write_text("".join(f"{2000 + n / 48} 11.{n}\n" for n in range(50)))
    assert main(["batch", str(tmp_path / "in"), "-o", str(tmp_path / "out"), "--scheduler", address, *FLAGS]) == 1
    out, err = capsys.readouterr()
    assert "good planet candidate 3." in " ".join(out.split())
    assert "--flux-unit mag" in err
    assert "\x1b" not in out + err


def test_a_scheduler_that_does_not_answer_gets_a_message(survey, tmp_path, capsys):
    with socket.socket() as silent, dask.config.set({"distributed.comm.timeouts.connect": "0.2s"}):
        silent.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{silent.getsockname()[1]}"
        assert main(["batch", str(survey), "-o", str(tmp_path), "--scheduler", address]) == 1
    assert capsys.readouterr().err.startswith(f"tls-lk: error: No Dask scheduler answers at {address}")
