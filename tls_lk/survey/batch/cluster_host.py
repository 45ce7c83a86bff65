"""The program that holds a local cluster: ``python -P cluster_host.py WORKERS SCRATCH_FOLDER``.

It reads the cluster's pickled keys from its standard input, prints the scheduler's address, and runs until its parent
kills it, or dies and so closes that input. Workers re-import the main module of whatever starts them; from here, they
never run a user's script.
"""

import importlib
import multiprocessing
import os
import pickle
import shutil
import sys

LOOPBACK = "127.0.0.1"
_PRELOADED = ["distributed", "tls_lk.survey.batch.worker"]
_SETTINGS = {
    # The batch retries lost stars itself, one at a time, to tell which of them ends its worker.
    "distributed.scheduler.allowed-failures": 0,
    "distributed.scheduler.http.routes": [],
    "distributed.worker.http.routes": [],
    "distributed.worker.profile.enabled": False,
    "distributed.nanny.pre-spawn-environ": {},
}


def serve(workers: int, scratch: str) -> None:
    # Whatever else is printed, here or in a worker, goes to the log.
    announcement = os.fdopen(os.dup(1), "w")
    os.dup2(2, 1)
    # On Windows, a new worker would hang on a standard input that is being read here (CPython issue 78961).
    from_parent = os.fdopen(os.dup(0), "rb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)

    import dask
    from distributed import LocalCluster
    from distributed.utils import get_mp_context

    security = pickle.load(from_parent)
    method = "forkserver" if sys.platform == "linux" else "spawn"
    dask.config.set(_SETTINGS | {"distributed.worker.multiprocessing-method": method, "temporary-directory": scratch})
    if method == "forkserver":
        # Workers then share one import of the package, and a lost one is replaced at once.
        get_mp_context()
        multiprocessing.set_forkserver_preload(_PRELOADED)
        importlib.import_module("multiprocessing.forkserver").ensure_running()
    for name in _PRELOADED:
        importlib.import_module(name)
    with LocalCluster(
        n_workers=workers,
        threads_per_worker=1,
        processes=True,
        host=LOOPBACK,
        protocol="tls",
        security=security,
        dashboard_address=None,
        # Even without a dashboard, the scheduler would take port 8787.
        scheduler_kwargs={"dashboard_address": f"{LOOPBACK}:0"},
        # An equal share of the memory would pause or end a worker that has one long light curve.
        memory_limit=0,
    ) as cluster:
        with announcement:
            print(cluster.scheduler_address, file=announcement)
        from_parent.read()
    shutil.rmtree(scratch, ignore_errors=True)


if __name__ == "__main__":
    serve(int(sys.argv[1]), sys.argv[2])
