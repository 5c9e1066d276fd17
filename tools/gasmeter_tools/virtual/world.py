"""Virtual time, the scripts that act in it, and wires."""

from heapq import heappop, heappush

if False:
    from collections.abc import Callable, Iterator

NEVER_US = 1 << 62


# None of these is an Exception, so that no handler in the firmware can swallow it.
class Refused(BaseException):
    """The firmware did something that the real part or port would not accept."""


class PowerCut(BaseException):
    pass


class Restart(BaseException):
    """machine.reset(), or the watchdog. The argument says which."""


class Dice:
    """Seeded numbers that come out the same on every interpreter."""

    def __init__(self, seed: int) -> None:
        self._state = seed
        self.below(1)

    def below(self, limit: int) -> int:
        self._state = (self._state * 6364136223846793005 + 1442695040888963407) % (1 << 64)
        return self._state * limit >> 64

    def noise(self, size: int) -> bytes:
        return b"".join([self.below(1 << 32).to_bytes(4, "big") for _ in range(0, size, 4)])[:size]


class Wire:
    def __init__(self, level: int = 1) -> None:
        self.level = level
        self.damp = False  # a leak to ground that only a strong pull-up overcomes
        self.on_change: "Callable[[int], None] | None" = None

    def set(self, level: int) -> None:
        if level != self.level:
            self.level = level
            if self.on_change:
                self.on_change(level)


class World:
    """A script is a generator that yields the time at which it next wants to act."""

    def __init__(self, unix_s: int) -> None:
        self.now_us = unix_s * 1_000_000
        self.interrupted = False  # something that would wake a sleeping processor has happened
        self.blackout = False
        self.pace: "Callable[[int], int] | None" = None  # may hold time back, to keep it real
        self._scripts: "list[tuple[int, int, Iterator[int]]]" = [(NEVER_US, 0, iter(()))]
        self._played = 0

    def play(self, script: "Iterator[int]") -> None:
        self._played += 1
        heappush(self._scripts, (self.now_us, self._played, script))

    def advance(self, until_us: int, wakeful: bool = False) -> None:
        """Let time pass. If `wakeful`, only as far as the next interrupt."""
        scripts = self._scripts
        while True:
            due_us = scripts[0][0]
            if self.pace:
                wanted_us = min(due_us, until_us)
                self.now_us = self.pace(wanted_us)
                if wakeful and self.interrupted:
                    return
                if self.now_us < wanted_us:
                    continue
            if due_us > until_us:
                if until_us > self.now_us:
                    self.now_us = until_us
                return
            _, order, script = heappop(scripts)
            if due_us > self.now_us:
                self.now_us = due_us
            due_us = next(script, NEVER_US)
            if due_us != NEVER_US:
                heappush(scripts, (due_us, order, script))
            if self.blackout:
                self.blackout = False
                raise PowerCut
            if wakeful and self.interrupted:
                return
