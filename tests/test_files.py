from pathlib import Path

import pytest

from soilrisk.errors import InputError
from soilrisk.files import refuse_overwriting, whole_file


@pytest.fixture
def old(tmp_path):
    (tmp_path / "out.csv").write_bytes(b"old")
    return tmp_path / "out.csv"


def contents(folder):
    return {file.name: file.read_bytes() for file in folder.iterdir()}


def test_a_file_is_replaced_once_it_is_whole(old):
    with whole_file(old) as temporary:
        temporary.write_bytes(b"new")
        assert (old.read_bytes(), temporary.suffix) == (b"old", ".csv")
    assert contents(old.parent) == {"out.csv": b"new"}


def test_an_interruption_leaves_the_old_file_alone(old):
    with pytest.raises(KeyboardInterrupt), whole_file(old) as temporary:
        temporary.write_bytes(b"ne")
        raise KeyboardInterrupt
    assert contents(old.parent) == {"out.csv": b"old"}


def test_a_file_that_is_open_elsewhere(old, monkeypatch):
    def locked(self, target):
        raise PermissionError

    monkeypatch.setattr(Path, "replace", locked)
    with pytest.raises(InputError, match="open in another program"), whole_file(old) as temporary:
        temporary.write_bytes(b"new")
    assert contents(old.parent) == {"out.csv": b"old"}


@pytest.mark.parametrize(("name", "message"), [("no/out.csv", "no folder"), ("", "is a folder")])
def test_places_that_cannot_hold_the_file(tmp_path, name, message):
    with pytest.raises(InputError, match=message), whole_file(tmp_path / name):
        pass


def test_an_input_is_recognised_under_another_name(old):
    refuse_overwriting(old.with_name("new.csv"), old)
    with pytest.raises(InputError, match="also an input"):
        refuse_overwriting(old.parent / ".." / old.parent.name / old.name, old)
