import json
from pathlib import Path

import pytest

from groovecam.findings import InputError
from groovecam.formats.output import MANIFEST, publish


def listing(folder):
    return sorted(
        str(path.relative_to(folder)) for path in folder.rglob("*") if path.is_file() and path.name != MANIFEST
    )


def test_a_build_replaces_its_own_files_and_no_others(tmp_path):
    publish(tmp_path, {"programs/old.ngc": b"1", "report.json": b"1"})
    (tmp_path / "programs/mine.ngc").write_text("mine")
    publish(tmp_path, {"rejected/new.ngc": b"2", "report.json": b"2"})
    assert listing(tmp_path) == ["programs/mine.ngc", "rejected/new.ngc", "report.json"]


def test_someone_elses_file_is_never_overwritten(tmp_path):
    (tmp_path / "report.json").write_text("mine")
    with pytest.raises(InputError, match="did not write it"):
        publish(tmp_path, {"a.csv": b"", "report.json": b""})
    assert listing(tmp_path) == ["report.json"] and (tmp_path / "report.json").read_text() == "mine"


def test_a_manifest_cannot_reach_outside_its_folder(tmp_path):
    (tmp_path / "out").mkdir()
    (tmp_path / "precious").write_text("")
    (tmp_path / "out" / MANIFEST).write_text(json.dumps(["../precious", str(tmp_path / "precious")]))
    publish(tmp_path / "out", {"a": b""})
    assert (tmp_path / "precious").exists()


def test_an_interrupted_build_never_mixes_old_and_new_programs(tmp_path, monkeypatch):
    publish(tmp_path, {"programs/a": b"old", "programs/b": b"old", "report.json": b"old"})
    real = Path.replace

    def interrupt(self, target):
        if Path(target).name == "b":
            raise KeyboardInterrupt
        return real(self, target)

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(Path, "replace", interrupt)
        publish(tmp_path, {"programs/a": b"new", "programs/b": b"new", "report.json": b"new"})
    assert listing(tmp_path) == ["programs/a"] and (tmp_path / "programs/a").read_text() == "new"
    publish(tmp_path, {"report.json": b""})
    assert listing(tmp_path) == ["report.json"]
