"""A served meter in real time, read by our own commands and by other people's clients."""

import json
import signal
import socket
import struct
import subprocess
import sys
import zlib
from contextlib import contextmanager

import meterbus
import pytest
import serial
from harness import DAY, KEY, Bench, litres
from iec62056_21.client import Iec6205621Client

from gasmeter.storage.records import PERIOD

pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning")


@contextmanager
def serving(image, *options):
    command = [sys.executable, "-m", "gasmeter_tools", "serve", "--flash", image, "--pty"]
    with subprocess.Popen(
        [*command, "--format", "json", *options], stdout=subprocess.PIPE
    ) as server:
        try:
            yield json.loads(b"".join(iter(server.stdout.readline, b"}\n")).rstrip() + b"}")
        finally:
            server.send_signal(signal.SIGINT)
    assert server.returncode == 0


@pytest.fixture
def image(tmp_path):
    bench = Bench("2027-01-30T20:00+02:00", serial_number=42)
    bench.warm(-6)
    bench.gas(777, 2 * DAY)
    bench.meter.stop()
    (tmp_path / "image").write_bytes(bench.flash.memory)
    return tmp_path / "image"


@pytest.fixture
def dumped(gasmeter, image):
    return json.loads(gasmeter("dump", image, "--format", "json").stdout)


def address(url):
    return "127.0.0.1", int(url.rpartition(":")[2])


@pytest.mark.parametrize("transport", ["tcp", "pty"])
def test_the_iec62056_21_package_reads_what_dump_shows(image, dumped, transport):
    with serving(image) as ends:
        if transport == "tcp":
            client = Iec6205621Client.with_tcp_transport(address(ends["optical"]), "00000042")
        else:
            client = Iec6205621Client.with_serial_transport(ends["optical_pty"])
        client.connect()
        values = {item.address: item.value for item in client.standard_readout().data}
        client.access_programming_mode()
        base = client.read_single_value("7-0:13.2.0")
        client.send_break()
        client.disconnect()
    assert float(values["7-0:3.0.0"]) == dumped["volume_m3"] == 7.77
    assert float(values["7-0:13.44.0*101"]) == dumped["months"][0]["base_volume_m3"]
    assert (float(base.value), base.unit) == (dumped["base_volume_m3"], "m3")


@pytest.mark.parametrize("end", ["mbus", "mbus_pty"])
def test_pymeterbus_reads_what_dump_shows(image, dumped, end):
    with serving(image) as ends, serial.serial_for_url(ends[end], 2400, 8, "E", timeout=3) as link:
        meterbus.send_ping_frame(link, 0)
        assert isinstance(meterbus.load(meterbus.recv_frame(link, 1)), meterbus.TelegramACK)
        meterbus.send_select_frame(link, "00000042FFFFFFFF")
        assert isinstance(meterbus.load(meterbus.recv_frame(link, 1)), meterbus.TelegramACK)
        meterbus.send_request_frame(link, 253)
        records = meterbus.load(meterbus.recv_frame(link, meterbus.FRAME_DATA_LENGTH)).records
    expected = dumped["volume_m3"], dumped["base_volume_m3"], dumped["months"][0]["base_index_m3"]
    assert [litres(records[n].parsed_value) for n in (0, 1, 7)] == list(map(litres, expected))


def test_provision_a_blank_meter_then_find_it_sealed(gasmeter, tmp_path):
    image, settings = tmp_path / "image", tmp_path / "meter.toml"
    settings.write_text(f'altitude_m = 166\nplacement = "indoor"\nkey = "{KEY.hex()}"')
    with serving(image) as ends:
        result = gasmeter("provision", "--port", ends["optical_pty"], settings)
        assert "using this image" in gasmeter("simulate", "--flash", image).stderr
    assert result.exit_code == 0, result.stderr
    assert "indoors, 166 m above sea level" in result.stdout and "barometric" in result.stderr
    settings.write_text(f'altitude_m = 167\nkey = "{KEY.hex()}"')
    with serving(image) as ends:
        result = gasmeter("provision", "--port", ends["optical"], settings)
    assert (result.exit_code, "sealed" in result.stderr) == (2, True)
    dumped = json.loads(gasmeter("dump", image, "--format", "json").stdout)
    assert (dumped["settings"]["altitude_m"], dumped["alarms"]) == (166, [])


def test_read_says_when_a_month_disagrees_with_its_record(gasmeter, image, dumped):
    memory = bytearray(image.read_bytes())
    size = PERIOD.size_bytes
    for start in (13 * 4096 + 8, 221 * 4096 + 8):
        period = PERIOD.unpack(memory[start : start + size])
        record = PERIOD.pack(period._replace(base_l=period.base_l + 1))
        memory[start : start + size + 4] = record + struct.pack(">I", zlib.crc32(record))
    image.write_bytes(memory)
    with serving(image) as ends:
        result = gasmeter("read", "--port", ends["optical"], "--format", "json")
    assert (result.exit_code, "2027-01 disagrees" in result.stderr) == (1, True)
    assert json.loads(result.stdout)["hours"][:-1] == dumped["hours"][:-1]


def test_ports_that_are_closed_or_taken(gasmeter, image):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        result = gasmeter("serve", "--flash", image, "--optical-port", port)
        assert (result.exit_code, "--optical-port" in result.stderr) == (2, True)
    result = gasmeter("read", "--port", f"socket://127.0.0.1:{port}")
    assert (result.exit_code, "cannot open" in result.stderr) == (2, True)
    result = gasmeter("read", "--port", "loop://")
    assert (result.exit_code, "neither a serial device" in result.stderr) == (2, True)
