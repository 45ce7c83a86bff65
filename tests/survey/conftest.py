import dask
import pytest
from distributed import Client, LocalCluster

from tls_lk.survey.batch.cluster import local_cluster


@pytest.fixture(scope="session")
def client():
    """A real scheduler and two worker processes, on loopback."""
    with local_cluster(2) as client:
        yield client


@pytest.fixture
def address(client, monkeypatch):
    """Of that scheduler, with its keys in Dask's configuration, for this process and its children."""
    own = client.security
    keys = {"ca-file": own.tls_ca_file, "client.key": own.tls_client_key, "client.cert": own.tls_client_cert}
    for name, text in keys.items():
        monkeypatch.setenv("DASK_DISTRIBUTED__COMM__TLS__" + name.upper().replace(".", "__").replace("-", "_"), text)
    with dask.config.set({f"distributed.comm.tls.{name}": text for name, text in keys.items()}):
        yield client.scheduler.address


@pytest.fixture(scope="session")
def inline():
    """A cluster of one thread in this process, which starts at once and sees what a test has patched."""
    place = {"host": "127.0.0.1", "protocol": "tcp", "dashboard_address": "127.0.0.1:0"}
    with (
        LocalCluster(n_workers=1, threads_per_worker=1, processes=False, **place) as cluster,
        Client(cluster, set_as_default=False) as client,
    ):
        yield client
