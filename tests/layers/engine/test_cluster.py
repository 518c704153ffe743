"""Runs on real Dask clusters, all on this machine's loopback address."""

import socket
from contextlib import contextmanager

import pytest
from distributed import Client, LocalCluster

import soilrisk
from soilrisk.errors import InputError
from soilrisk.layers.engine import cluster
from tests.support import faults, sites
from tests.support.estate import write_estate
from tests.support.sites import outcome, write_site


@contextmanager
def local_cluster(workers, **options):
    with LocalCluster(
        n_workers=workers,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address="127.0.0.1:0",
        scheduler_kwargs={"dashboard": False},
        **options,
    ) as started:
        yield started


@pytest.fixture(scope="module")
def address():
    with local_cluster(2, processes=True) as started:
        yield started.scheduler_address


@pytest.fixture
def impatient(monkeypatch):
    monkeypatch.setattr(cluster, "PATIENCE_SECONDS", 0.2)


def same_as_threads(file, address, monkeypatch):
    expected = outcome(soilrisk.run(file, file.parent / "threads").folder)
    # In this process only: the workers must compute, tally and write.
    monkeypatch.setattr("soilrisk.layers.engine.tiles.TileStore.write", None)
    monkeypatch.setattr("soilrisk.layers.outputs.summary.Tally.of", None)
    monkeypatch.setattr("soilrisk.layers.outputs.geotiff.write_cog", None)
    result = soilrisk.run(file, scheduler=address)
    assert outcome(result.folder) == expected
    assert (
        result.record["files"].keys()
        == soilrisk.Result(file.parent / "threads").record["files"].keys()
    )


def test_every_kind_of_source_gives_the_same_as_on_threads(tmp_path, address, monkeypatch):
    layers = ["mspaf", "protection_cd_barn_owl", "bcf_cd_lettuce", "exceedance_pb", "water_mspaf"]
    file = write_site(tmp_path, f"layers = {layers}\n{sites.EVERYTHING}")
    sites.change(file, "[food_chain]", '[food_chain]\nuptake = "constant"')  # quicker
    same_as_threads(file, address, monkeypatch)


def test_depths_uses_and_options_give_the_same_as_on_threads(tmp_path, address, monkeypatch):
    same_as_threads(write_estate(tmp_path), address, monkeypatch)


@pytest.mark.parametrize(
    "target, number",
    [
        ("soilrisk.layers.engine.tiles:TileStore.write", 3),
        ("soilrisk.layers.outputs.geotiff:write_cog", 1),
        ("soilrisk.layers.engine.tiles:TileStore.discard", 1),
        ("shutil:copyfile", 1),
    ],
    ids=["a tile", "a layer", "freeing its tiles", "the areas"],
)
def test_a_worker_killed_at_work_loses_nothing(tmp_path, address, monkeypatch, target, number):
    with Client(address, set_as_default=False) as client:
        client.wait_for_workers(2)
        assert len(client.run(faults.die_after, target, number, tmp_path / "killed")) == 2
    file = write_site(tmp_path, sites.RANGING)
    sites.change(file, '"flags_cd"', '"quotient_cd"')
    same_as_threads(file, address, monkeypatch)
    assert (tmp_path / "killed").exists()


def test_a_cluster_without_soilrisk_is_refused(tmp_path, address, monkeypatch):
    get_versions = Client.get_versions
    monkeypatch.setattr(Client, "get_versions", lambda client, packages: get_versions(client))
    with pytest.raises(InputError, match="has no soilrisk installed"):
        soilrisk.run(write_site(tmp_path), scheduler=address)


def test_workers_with_other_code_are_refused(tmp_path, address, monkeypatch):
    monkeypatch.setattr(cluster, "code_key", lambda: "another")
    with pytest.raises(InputError, match="Install the same versions"):
        soilrisk.run(write_site(tmp_path), scheduler=address)


@pytest.mark.parametrize(
    "hidden, message", [("cd.tif", "sees no such file"), ("out/.soilrisk/tiles", "cannot see this")]
)
def test_storage_that_is_not_shared_is_named(tmp_path, address, monkeypatch, hidden, message):
    def hide():
        (tmp_path / hidden).rename(tmp_path / "elsewhere")

    faults.before_call(monkeypatch, "distributed:Client.submit", 1, hide)
    with pytest.raises(InputError, match=message):
        soilrisk.run(write_site(tmp_path), scheduler=address)


def test_a_port_where_nothing_listens(tmp_path, cli, impatient):
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{reserved.getsockname()[1]}"
        status, _, message = cli("run", write_site(tmp_path), "--scheduler", address)
    assert (status, f"{address}: no Dask scheduler answers" in message) == (2, True)


@pytest.fixture
def empty(monkeypatch):
    """A scheduler without workers. Only the wait for those is cut short."""
    with local_cluster(0) as started:
        faults.before_call(
            monkeypatch,
            "soilrisk.layers.engine.cluster:_has_workers",
            1,
            lambda: monkeypatch.setattr(cluster, "PATIENCE_SECONDS", 0.2),
        )
        yield started


def test_a_scheduler_without_workers(tmp_path, cli, empty):
    status, _, message = cli("run", write_site(tmp_path), "--scheduler", empty.scheduler_address)
    assert (status, "has no workers. Start one with `dask worker" in message) == (2, True)


@pytest.mark.parametrize("lost", ["workers", "scheduler"])
def test_a_cluster_that_goes_away_stops_the_run(tmp_path, empty, monkeypatch, lost):
    answers = iter([True])  # there seems to be a worker when the run starts
    has_workers = cluster._has_workers

    def then_lost(client):
        if next(answers, False):
            return not has_workers(client)
        if lost == "scheduler":
            empty.close()
        return has_workers(client)

    monkeypatch.setattr(cluster, "_has_workers", then_lost)
    with pytest.raises(OSError, match=r"has gone\. Run again: the finished tiles are kept"):
        soilrisk.run(write_site(tmp_path), scheduler=empty.scheduler_address)
