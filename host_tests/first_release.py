"""Joins the first release, from its archive, to today's code by a virtual optical link.

The two cannot share a process, as their modules have the same names. So this file also runs as a
script among the first release's modules, and the link's calls cross as pickles.
"""

import pickle
import sys
from contextlib import nullcontext, redirect_stdout, suppress


class Far:
    """An object in the other process."""

    def __init__(self, inward, outward):
        vars(self).update(inward=inward, outward=outward)

    def call(self, name, *arguments):
        pickle.dump((name, arguments), self.outward)
        self.outward.flush()
        return pickle.load(self.inward)

    def __getattr__(self, name):
        if name in ("baudrate", "in_waiting"):
            return self.call(name)
        return lambda *arguments: self.call(name, *arguments)

    def __setattr__(self, name, value):
        self.call("set", name, value)


def answer(bench, inward, outward):
    """Be the serial link and the clock of a Far, until its process has finished with them."""
    link = bench.head()._link
    calls = {
        "baudrate": lambda: link.baudrate,
        "in_waiting": lambda: len(bench.optical.heard),
        "set": lambda name, value: setattr(link, name, value),
        "run": bench.run,
        "reading": bench.reading,
        "image": lambda: bytes(bench.flash.memory),
    }
    with suppress(EOFError):
        while True:
            name, arguments = pickle.load(inward)
            pickle.dump((calls.get(name) or getattr(link, name))(*arguments), outward)
            outward.flush()


def _be_a_meter():
    from harness import HOUR, Bench

    bench = Bench("2027-01-31T20:00+02:00", serial_number=7, opening_reading_m3=10)
    bench.gas(300, 6 * HOUR)
    bench.switch("seal", True)
    answer(bench, sys.stdin.buffer, sys.stdout.buffer)


def _be_a_client(output, *arguments):
    from gasmeter_tools import optical_client
    from gasmeter_tools.cli import main

    far = Far(sys.stdin.buffer, sys.stdout.buffer)
    optical_client.held_to = lambda port: nullcontext(optical_client.Head(far, port, far.run))
    with open(output, "w", encoding="utf-8") as file, redirect_stdout(file):
        main(arguments)


def _start_on(path):
    """Run the meter on an image, with gas flowing. Prints why it refuses, and saves the flash."""
    from harness import HOUR, Bench

    with open(path, "r+b") as file:
        bench = Bench(image=bytearray(file.read()))
        bench.gas(20, 2 * HOUR)
        file.seek(0)
        file.write(bench.flash.memory)
    print(bench.ledger.store.chip.refusal)


if __name__ == "__main__":
    role, *arguments = sys.argv[1:]
    {"meter": _be_a_meter, "client": _be_a_client, "start": _start_on}[role](*arguments)
