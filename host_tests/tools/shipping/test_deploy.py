"""`gasmeter deploy`, with the real mpremote, to the unix MicroPython on a pty."""

import os
import select
import socket
import subprocess
import termios
import threading
from contextlib import contextmanager, suppress

import pytest
from harness import Bench

from gasmeter_tools.errors import InputError
from gasmeter_tools.shipping import deployment
from gasmeter_tools.shipping.device import board_names
from gasmeter_tools.shipping.firmware_build import Build, build_board


def bridge(listener, master):
    client = listener.accept()[0]
    client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    with client, suppress(ConnectionError):  # mpremote hangs up without reading the last prompt
        while ready := select.select([client, master], [], [], 30)[0]:
            if master in ready:
                client.sendall(os.read(master, 4096))
            elif data := client.recv(4096):
                os.write(master, data)
            else:
                break


@contextmanager
def repl(micropython, folder):
    master, slave = os.openpty()
    modes = termios.tcgetattr(slave)
    modes[1] &= ~termios.OPOST
    termios.tcsetattr(slave, termios.TCSANOW, modes)
    process = subprocess.Popen(micropython, cwd=folder, stdin=slave, stdout=slave, stderr=slave)
    try:
        greeting = b""
        while not greeting.endswith(b">>> "):
            assert select.select([master], [], [], 30)[0]
            greeting += os.read(master, 4096)
        with socket.create_server(("127.0.0.1", 0)) as listener:
            thread = threading.Thread(target=bridge, args=(listener, master), daemon=True)
            thread.start()
            yield f"socket://127.0.0.1:{listener.getsockname()[1]}"
            thread.join()
    finally:
        process.kill()
        process.wait()
        os.close(master)
        os.close(slave)


def files_in(folder):
    return {str(p.relative_to(folder)): p.read_bytes() for p in folder.rglob("*") if p.is_file()}


@pytest.mark.parametrize("board", board_names())
def test_an_update_replaces_the_firmware_and_nothing_else(gasmeter, micropython, tmp_path, board):
    bench = Bench()
    bench.gas(3)
    (tmp_path / "gasmeter").mkdir()
    (tmp_path / "readings.bin").write_bytes(bench.flash.memory)
    for stale in ("gasmeter/meter.py", "board.py", "boot.py", "main.py"):
        (tmp_path / stale).write_text("stale")
    with repl(micropython, tmp_path) as port:
        result = gasmeter("deploy", board, "--port", port)
    assert result.exit_code == 0, result.stderr
    assert files_in(tmp_path) == build_board(board).files | {"readings.bin": bench.flash.memory}


def test_a_wrong_mpy_version_is_named_before_anything_is_touched(micropython, tmp_path):
    (tmp_path / "main.py").write_text("old")
    build = Build({"board.mpy": b"M\x05\x00\x1f"}, "")
    with repl(micropython, tmp_path) as port, pytest.raises(InputError, match=r"\.mpy version 6"):
        deployment.deploy_build("rpi_pico", build, port, print)
    assert files_in(tmp_path) == {"main.py": b"old"}


def test_a_missing_board_is_named(gasmeter, tmp_path):
    result = gasmeter("deploy", "rpi_pico", "--port", tmp_path / "ttyACM9")
    assert (result.exit_code, "no board is there" in result.stderr) == (2, True)


def test_a_board_that_gives_no_prompt_is_named(gasmeter, monkeypatch):
    monkeypatch.setattr(deployment, "_ANSWER_S", 0.2)
    with socket.create_server(("127.0.0.1", 0)) as silent:
        port = f"socket://127.0.0.1:{silent.getsockname()[1]}"
        result = gasmeter("deploy", "rpi_pico", "--port", port)
    assert (result.exit_code, "open its seal switch" in result.stderr) == (2, True)


def test_a_frozen_meter_is_named_before_anything_is_touched(micropython, tmp_path):
    """A frozen module gives its source's name as its file, where a deployed one gives an .mpy."""
    (tmp_path / "gasmeter.py").write_text("")
    build = Build({"board.mpy": b"M\x06\x00\x1f"}, "")
    running = [*micropython, "-i", "-c", "import gasmeter"]
    with repl(running, tmp_path) as port, pytest.raises(InputError, match="frozen into the image"):
        deployment.deploy_build("rpi_pico", build, port, print)
    assert files_in(tmp_path) == {"gasmeter.py": b""}
