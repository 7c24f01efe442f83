"""What differs on Windows, as far as another system can show it."""

import errno
import io
import sqlite3
from contextlib import closing
from pathlib import Path, PureWindowsPath

import pytest

from forest_stand_addon import api
from forest_stand_addon.cli import main
from forest_stand_addon.core import file_io
from forest_stand_addon.core.file_io import replacing
from forest_stand_addon.core.formats.database import address_of


def test_a_name_outside_the_code_page_is_printed_in_utf_8(tmp_path, monkeypatch):
    monkeypatch.setattr("sys.stdout", io.TextIOWrapper(written := io.BytesIO(), "cp1252"))
    path = tmp_path / "Białowieża.csv"
    assert main(["generate", "beech_wood", "-o", str(path)]) == 0
    assert written.getvalue().decode().strip() == str(path)


def test_a_database_on_a_network_share_has_its_host_in_the_path(tmp_path):
    assert address_of(PureWindowsPath(r"\\nas\plots\a b.db")) == "file:////nas/plots/a%20b.db"
    assert address_of(PureWindowsPath(r"C:\plots\a#1.db")) == "file:///C:/plots/a%231.db"
    with closing(sqlite3.connect(address_of(tmp_path / "ż?%.db"), uri=True)) as database:
        database.execute("create table trees (x)")
    assert [path.name for path in tmp_path.iterdir()] == ["ż?%.db"]


def test_a_locked_file_is_not_reported_as_a_full_disk(tmp_path, monkeypatch):
    def locked(*_):
        raise PermissionError(13, "Access is denied")

    monkeypatch.setattr(Path, "replace", locked)
    with (
        pytest.raises(api.ForestStandError, match="Close it in any program"),
        replacing(tmp_path / "trees.csv") as scratch,
    ):
        scratch.write_text("x")
    assert not list(tmp_path.iterdir())


def test_redirected_output_is_utf_8_whatever_it_holds(tmp_path, monkeypatch):
    monkeypatch.setattr("sys.stdout", io.TextIOWrapper(written := io.BytesIO(), "cp1252"))
    assert main(["generate", "beech_wood", "-o", str(tmp_path / "hêtre.csv")]) == 0
    assert written.getvalue().decode().strip().endswith("hêtre.csv")


def test_a_pipe_that_its_reader_has_closed_ends_the_command_quietly(monkeypatch):
    class Closed(io.BytesIO):
        def write(self, _):
            raise OSError(errno.EINVAL, "Invalid argument")

    monkeypatch.setattr("sys.stdout", io.TextIOWrapper(Closed(), "cp1252"))
    assert main(["species"]) == 0


def test_a_file_that_a_scanner_holds_for_a_moment_is_still_replaced(tmp_path, monkeypatch):
    def once_locked(*_):
        monkeypatch.undo()
        raise PermissionError(13, "Access is denied")

    monkeypatch.setattr(Path, "replace", once_locked)
    with replacing(tmp_path / "trees.csv") as scratch:
        scratch.write_text("x")
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("trees.csv", "x")]


@pytest.mark.parametrize("name", ["wood 12:30.png", "why?/a.png", "con.png", "LPT1/a.png"])
def test_a_name_that_windows_forbids_is_refused_before_any_work(tmp_path, monkeypatch, name):
    monkeypatch.setattr(file_io, "_IS_WINDOWS", True)
    file_io.check_output(tmp_path / "conifers" / "auxiliary.png", (".png",))
    with pytest.raises(api.ForestStandError, match="Windows allows neither"):
        file_io.check_output(tmp_path / name, (".png",))


def test_a_missing_drive_is_named_as_the_cause(monkeypatch):
    monkeypatch.setattr("os.path.exists", lambda _: False)
    with pytest.raises(api.ForestStandError, match="drive or share is missing"):
        file_io.check_output(Path("job/a.png"), (".png",))


@pytest.mark.parametrize("path", [r"C:\Users\plot.csv", r"data\trees.csv", r"data\plot.csv"])
def test_backslashes_in_a_recipe_get_their_remedy(tmp_path, path):
    (tmp_path / "a.toml").write_text(f'[stand]\nfile = "{path}"')
    with pytest.raises(api.ForestStandError, match="single quotes"):
        api.generate(api.load_recipe(tmp_path / "a.toml"))
