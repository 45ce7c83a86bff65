"""Reach a user's Dask cluster, or start one on this machine."""

import os
import pickle
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

_THREAD_VARIABLES = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")
SECONDS_FOR_A_WORKER = 7200  # a judgement: time for a job to get through a busy cluster's queue
NO_WORKERS = "No worker has joined the Dask cluster for hours. Start some, and try again once they have joined."


def import_distributed() -> Any:
    try:
        import distributed
    except ImportError as error:
        raise ImportError(
            'This needs Dask, an optional extra. In your clone of tls_lk, run: pip install ".[batch]"'
        ) from error
    return distributed


def check_client(client: Any) -> None:
    distributed = import_distributed()
    if isinstance(client, distributed.Client):
        if client.status != "running" or client.asynchronous:
            raise ValueError("The Dask client is closed or asynchronous. Make a new one, or give the address.")
    elif not isinstance(client, str) and not hasattr(client, "scheduler_address"):
        raise TypeError(f"client must be a Dask Client, a cluster or a scheduler's address, not {client!r}.")
    elif isinstance(client, str) and not client.strip():
        raise ValueError("The scheduler's address is empty. It looks like tcp://HOST:8786.")


@contextmanager
def connected(client: Any) -> Iterator[Any]:
    """A Client for a Client, a cluster or a scheduler's address. Only one made here is closed afterwards."""
    check_client(client)
    distributed = import_distributed()
    if isinstance(client, distributed.Client):
        yield client
        return
    try:
        own = distributed.Client(client, set_as_default=False)
    except (OSError, ValueError) as error:
        raise ConnectionError(
            f"No Dask scheduler answers at {client} ({error}). Check that it runs; its address looks like "
            "tcp://HOST:8786."
        ) from error
    with own:
        yield own


@contextmanager
def local_cluster(workers: int) -> Iterator[Any]:
    """The Client of a new scheduler on loopback, with this many one-thread worker processes.

    Dask runs whatever it is sent, and every user of the machine can reach loopback. So each connection needs a key
    that is made here.
    """
    distributed = import_distributed()
    security = distributed.Security.temporary()
    environment = os.environ | dict.fromkeys(_THREAD_VARIABLES, "1")
    environment |= {"PYTHONPATH": os.pathsep.join(map(str, sys.path)), "MPLBACKEND": "Agg"}
    program = Path(__file__).with_name("cluster_host.py")
    with (
        tempfile.TemporaryDirectory(prefix="tls_lk-", ignore_cleanup_errors=True) as scratch,
        Path(scratch, "log").open("wb") as log,
        subprocess.Popen(
            [sys.executable, "-P", str(program), str(workers), scratch],
            bufsize=0,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=log,
            env=environment | {"TMPDIR": scratch} if len(scratch) < 60 else environment,  # sockets' paths are short
            start_new_session=True,  # so that Ctrl-C reaches only the caller, who then closes the cluster
        ) as host,
    ):
        assert host.stdin
        assert host.stdout
        try:
            with suppress(BrokenPipeError):  # its log then says why
                host.stdin.write(pickle.dumps(security))
            if not (address := host.stdout.readline().decode().strip()):
                last_words = Path(log.name).read_text(errors="replace").strip().rpartition("\n")[2]
                raise OSError(f"The local Dask cluster did not start: {last_words}")
            with distributed.Client(address, security=security, set_as_default=False) as client:
                yield client
        finally:
            # Workers hold nothing that is not already saved. They notice, and end at once.
            host.kill()
