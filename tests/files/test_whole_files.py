"""An output is whole or as it was, whatever stops the writing."""

import contextlib
import os
import pathlib
import resource
import shutil
import signal
import subprocess

import pytest
from collecting import python

from sinter_xzzx_sa._cli.main import main
from sinter_xzzx_sa._files.outputs import check_writable, whole_output, write_whole

DATA = pathlib.Path(__file__).parents[2] / "docs" / "data"
WRITER = """
import pathlib, signal, sys, time
from sinter_xzzx_sa._files.outputs import whole_output
signal.signal(int(sys.argv[1]), signal.SIG_DFL)
with whole_output(pathlib.Path("old")) as write, whole_output(pathlib.Path("new")):
    write(b"half")
    print(flush=True)
    for _ in range(600):  # Python would miss a signal that came just before one long wait.
        time.sleep(0.1)
"""


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "old").write_text("before")
    return tmp_path


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


@contextlib.contextmanager
def room_for(size):
    """To a writer, this is a full disk."""
    usual = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, usual[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, usual)


@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGHUP])
def test_a_fatal_signal_leaves_no_draft(number, folder):
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with python("-c", WRITER, int(number), **pipes) as process:
        process.stdout.readline()
        assert len(contents(folder)) == 3
        process.send_signal(number)
        assert process.wait(30) == -number
    assert contents(folder) == {"old": b"before"}


@pytest.mark.parametrize("handler", [signal.SIG_DFL, signal.SIG_IGN, print])
def test_the_programs_own_handler_stays(handler, folder):
    usual = signal.signal(signal.SIGTERM, handler)
    with whole_output(folder / "new"):
        during = signal.getsignal(signal.SIGTERM)
    assert signal.signal(signal.SIGTERM, usual) == handler
    assert (during == handler) == (handler != signal.SIG_DFL)


@pytest.mark.parametrize(
    ("words", "output"),
    [
        ("predict --dem m.dem --in shots.01 --decoder vacuous --out old", "old"),
        ("circuits --distances 3 --p 0.1 --out .", "d=3,p=0.1,bias=1-1-1.stim"),
        ("benchmark scaling --redraw --data .", "benchmark-scaling.png"),
    ],
)
def test_a_full_disk_is_named_and_spoils_nothing(words, output, folder, capsys):
    (folder / "m.dem").write_text("error(0.1) D0 L0")
    (folder / "shots.01").write_text("0\n1\n" * 100)
    shutil.copy(DATA / "benchmark-scaling.csv", folder)
    assert main(words.split()) == 0
    before = contents(folder)
    with room_for(len(before[output]) - 1):
        status = main(words.split())
    assert status == 2
    assert capsys.readouterr().err.endswith(f"error: {output}: File too large\n")
    assert contents(folder) == before


@pytest.mark.parametrize("buffering", [0, -1])
def test_a_full_standard_output_is_an_error(buffering, folder, monkeypatch):
    with (folder / "new").open("wb", buffering) as file:
        monkeypatch.setattr("sys.stdout", type("Stream", (), {"buffer": file}))
        with pytest.raises(OSError, match="standard output"), room_for(3):
            write_whole(None, "four")


def test_a_link_and_the_permissions_stay(folder):
    (folder / "link").symlink_to("old")
    (folder / "old").chmod(0o600)
    write_whole(folder / "link", "after")
    assert contents(folder) == {"old": b"after", "link": b"after"}
    assert (folder / "old").stat().st_mode & 0o777 == 0o600


def test_a_file_that_the_shell_opened_is_added_to(folder):
    with (folder / "old").open("a") as file:
        check_writable(path := pathlib.Path(f"/dev/fd/{file.fileno()}"))
        write_whole(path, ", after")
    assert contents(folder) == {"old": b"before, after"}


def test_a_named_pipe_is_written_to(folder):
    os.mkfifo(pipe := folder / "pipe")
    check_writable(pipe)
    with open(os.open(pipe, os.O_RDONLY | os.O_NONBLOCK), "rb") as reader:
        write_whole(pipe, "through")
        assert reader.read() == b"through"
