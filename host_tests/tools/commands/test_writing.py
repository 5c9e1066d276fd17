"""An interrupted run saves nothing, and a failed write leaves the old file whole."""

import errno
import os
import signal

import pytest
from harness import FIXTURES

from gasmeter_tools.commands import simulate as command
from gasmeter_tools.files import write_file
from gasmeter_tools.shipping.firmware_build import Build
from gasmeter_tools.virtual.rig import Rig

HEADER = "time,volume_m3,temperature_c\n"


@pytest.fixture
def folder(gasmeter, tmp_path, monkeypatch):
    """The working folder, with an image, a page, telegrams, and a trace that continues them."""
    monkeypatch.chdir(tmp_path)
    (tmp_path / "trace.csv").write_text(HEADER + "2026-01-01T00:00,1,1\n2026-01-01T01:00,1,1")
    assert gasmeter("simulate", "trace.csv", "--altitude", 155, "--flash", "image").exit_code == 0
    (tmp_path / "trace.csv").write_text(HEADER + "2026-01-01T02:00,1,1\n2026-01-01T03:00,1,1")
    (tmp_path / "page.html").write_text("old")
    (tmp_path / "air.txt").write_text("old")
    (tmp_path / "meter.toml").write_text("altitude_m = 155")
    os.link(tmp_path / "image", tmp_path / "alias")
    return tmp_path


OUTPUTS = ("--flash", "image", "--html", "page.html", "--telegrams", "air.txt")


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def fill_the_disk(monkeypatch, after):
    """At the write that follows so many whole ones."""
    writes = iter(range(100))

    def fsync(descriptor):
        if next(writes) == after:
            raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(os, "fsync", fsync)


def assert_aborted(gasmeter, folder, *options):
    before = contents(folder)
    result = gasmeter("simulate", FIXTURES / "brought" / "long_run.csv", *OUTPUTS, *options)
    assert (result.exit_code, result.stdout, "Aborted" in result.stderr) == (1, "", True)
    assert contents(folder) == before


@pytest.mark.parametrize("runtime", ["cpython", "micropython"])
def test_ctrl_c_in_mid_run_saves_nothing(gasmeter, folder, monkeypatch, request, runtime):
    if runtime == "micropython":
        request.getfixturevalue("micropython")
    monkeypatch.setattr(
        command.Progress, "update", lambda *_, **__: signal.raise_signal(signal.SIGINT)
    )
    assert_aborted(gasmeter, folder, "--runtime", runtime)


def test_a_meter_that_stopped_early_is_no_whole_run(gasmeter, folder, monkeypatch):
    monkeypatch.setattr(Rig, "run_main", lambda *_: None)  # as main.py returns on Ctrl-C
    assert_aborted(gasmeter, folder)


@pytest.mark.parametrize(("after", "name"), list(enumerate(["page.html", "air.txt", "image"])))
def test_a_failed_write_names_its_file_and_changes_none(gasmeter, folder, monkeypatch, after, name):
    before = contents(folder)
    fill_the_disk(monkeypatch, after)
    result = gasmeter("simulate", "trace.csv", *OUTPUTS)
    assert (result.exit_code, result.stdout, contents(folder)) == (2, "", before)
    assert f"{name}: not written" in result.stderr and "No space" in result.stderr


@pytest.mark.parametrize("name", ["dump", "statement"])
def test_a_failed_page_leaves_the_old_one(gasmeter, folder, monkeypatch, name):
    before = contents(folder)
    fill_the_disk(monkeypatch, 0)
    result = gasmeter(name, "image", "--html", "page.html")
    assert (result.exit_code, contents(folder)) == (2, before)
    assert "page.html: not written" in result.stderr


def test_a_failed_build_leaves_the_old_one_unmixed(tmp_path, monkeypatch):
    Build({"a.mpy": b"1", "b.mpy": b"1"}, "").write(tmp_path)
    before = contents(tmp_path)
    fill_the_disk(monkeypatch, 1)
    with pytest.raises(OSError, match=r"b\.mpy"):
        Build({"a.mpy": b"2", "b.mpy": b"2"}, "").write(tmp_path)
    assert contents(tmp_path) == before


@pytest.mark.parametrize("target", ["image", "alias", "trace.csv", "meter.toml", "page.html"])
def test_telegrams_overwrite_no_other_file_of_the_run(gasmeter, folder, target):
    before = contents(folder)
    result = gasmeter("simulate", "trace.csv", "--config", "meter.toml", *OUTPUTS[:-1], target)
    assert (result.exit_code, "--telegrams" in result.stderr, contents(folder)) == (2, True, before)


def test_a_link_and_a_mode_are_kept(tmp_path):
    real, link = tmp_path / "real", tmp_path / "link"
    real.write_text("old")
    real.chmod(0o640)
    link.symlink_to(real)
    write_file(link, b"new")
    assert (link.is_symlink(), real.read_text(), real.stat().st_mode & 0o777) == (
        True,
        "new",
        0o640,
    )
