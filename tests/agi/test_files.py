"""Files land whole, and those of one study land together."""

import os

import pytest

from agi import InputError
from agi.files import remove_file, together, write_file


def contents(folder):
    return {path.name: path.read_text() for path in folder.iterdir()}


@pytest.fixture
def earlier(tmp_path):
    for name in "abc":
        write_file(tmp_path / name, "old")
    return contents(tmp_path)


def renew(folder):
    write_file(folder / "a", "new")
    write_file(folder / "b", "new")
    remove_file(folder / "c")


def test_files_written_together_appear_at_the_end(tmp_path, earlier):
    with together():
        renew(tmp_path)
        assert contents(tmp_path).items() >= earlier.items()
    assert contents(tmp_path) == {"a": "new", "b": "new"}


def test_an_interruption_leaves_the_earlier_files_and_no_draft(tmp_path, earlier):
    with pytest.raises(KeyboardInterrupt), together():
        renew(tmp_path)
        raise KeyboardInterrupt
    assert contents(tmp_path) == earlier


def test_a_file_that_cannot_be_written_holds_back_the_others(tmp_path, earlier):
    with pytest.raises(InputError, match="cannot be written"), together():
        renew(tmp_path)
        write_file(tmp_path / "a" / "inside a file", "new")
    assert contents(tmp_path) == earlier


def test_an_interruption_between_two_renames_waits_for_the_rest(tmp_path, earlier, monkeypatch):
    def replace(*paths):
        monkeypatch.undo()
        os.replace(*paths)
        raise KeyboardInterrupt

    monkeypatch.setattr(os, "replace", replace)
    with pytest.raises(KeyboardInterrupt), together():
        renew(tmp_path)
    assert contents(tmp_path) == {"a": "new", "b": "new"}


def test_a_file_wanted_at_once_does_not_wait(tmp_path):
    with together():
        assert write_file(tmp_path / "a", "new", at_once=True).read_text() == "new"
