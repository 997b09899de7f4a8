import os
import shutil

import pytest

from trackcross import TrackcrossError
from trackcross.report import output
from trackcross.report.output import is_whole, staged, withdraw

FIRST = {"a.csv": "one", "figures/b.png": "two"}
SECOND = {"a.csv": "three", "c.csv": "four"}


def publish(folder, files, **options):
    with staged(folder, **options) as stage:
        for name, text in files.items():
            (stage / name).parent.mkdir(exist_ok=True)
            (stage / name).write_text(text)


def contents(folder):
    files = (path for path in folder.rglob("*") if path.is_file())
    names = {path.relative_to(folder).as_posix(): path for path in files}
    return {name: path.read_text() for name, path in names.items() if not name.startswith(".")}


def test_stale_results_go_and_the_users_files_stay(tmp_path):
    publish(tmp_path, FIRST)
    (tmp_path / "notes.txt").write_text("mine")
    publish(tmp_path, SECOND)
    assert contents(tmp_path) == SECOND | {"notes.txt": "mine"}
    assert not (tmp_path / "figures").exists()


def test_an_edited_left_over_stays(tmp_path):
    publish(tmp_path, FIRST)
    (tmp_path / "figures/b.png").write_text("with my arrows")
    assert not is_whole(tmp_path)
    publish(tmp_path, SECOND)
    assert contents(tmp_path) == SECOND | {"figures/b.png": "with my arrows"}


@pytest.mark.parametrize("failure", [KeyboardInterrupt, OSError])
def test_a_failed_run_changes_nothing(tmp_path, failure):
    publish(tmp_path / "old", FIRST)
    for folder in ("old", "fresh/deep"):
        with pytest.raises(failure), staged(tmp_path / folder) as stage:
            (stage / "a.csv").write_text("half")
            raise failure
    assert contents(tmp_path / "old") == FIRST
    assert not (tmp_path / "fresh").exists()


@pytest.mark.parametrize("renames", range(5))
def test_a_stop_between_any_two_renames_is_undone(tmp_path, monkeypatch, renames):
    folder, killed = tmp_path / "out", tmp_path / "killed"
    publish(folder, FIRST)
    replace, calls = os.replace, iter(range(100))

    def stop(source, target):
        if next(calls) == renames:
            shutil.copytree(folder, killed)  # what a kill would leave behind
            raise OSError("stopped")
        replace(source, target)

    monkeypatch.setattr(output.os, "replace", stop)
    with pytest.raises(OSError, match="stopped"):
        publish(folder, SECOND)
    assert contents(folder) == FIRST
    assert is_whole(folder) and not is_whole(killed)
    with pytest.raises(ZeroDivisionError), staged(killed):
        raise ZeroDivisionError
    assert contents(killed) == FIRST


def test_foreign_files_and_inputs_are_never_overwritten(tmp_path):
    (tmp_path / "c.csv").write_text("mine")
    publish(tmp_path, FIRST)
    with pytest.raises(TrackcrossError, match=r"c\.csv was not written by trackcross"):
        publish(tmp_path, SECOND)
    with pytest.raises(TrackcrossError, match=r"a\.csv is an input"):
        publish(tmp_path, FIRST, inputs=[tmp_path / "a.csv"])
    withdraw(tmp_path, inputs=[tmp_path / "a.csv"])
    assert contents(tmp_path) == {"a.csv": "one", "c.csv": "mine"}


def test_a_file_that_windows_holds_open_stops_a_run_before_its_work(tmp_path, monkeypatch):
    publish(tmp_path, FIRST)

    def as_on_windows(source, target):
        if source.name == "a.csv":
            raise PermissionError

    monkeypatch.setattr(output.os, "rename", as_on_windows)
    with pytest.raises(TrackcrossError, match=r"a\.csv is open in another"), staged(tmp_path):
        pytest.fail("the work began")
    assert contents(tmp_path) == FIRST


def test_a_file_that_a_virus_scanner_holds_for_a_moment_is_waited_for(tmp_path, monkeypatch):
    publish(tmp_path, FIRST)
    replace, scanned = os.replace, set()

    def as_on_windows(source, target):
        if source not in scanned:
            scanned.add(source)
            raise PermissionError
        replace(source, target)

    monkeypatch.setattr(output.os, "replace", as_on_windows)
    publish(tmp_path, SECOND)
    assert contents(tmp_path) == SECOND and is_whole(tmp_path)


def test_two_runs_cannot_share_a_folder(tmp_path):
    with staged(tmp_path) as stage:
        with pytest.raises(TrackcrossError, match="Another run"):
            publish(tmp_path, SECOND)
        (stage / "a.csv").write_text("one")
    assert contents(tmp_path) == {"a.csv": "one"}


def test_a_file_in_place_of_the_folder_is_explained(tmp_path):
    (tmp_path / "out").write_text("mine")
    with pytest.raises(TrackcrossError, match="Cannot write to the folder"):
        publish(tmp_path / "out", FIRST)
