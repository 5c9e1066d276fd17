"""The meter: integers only, and no hardware imports. seam.pyi says what it needs of a board.

MicroPython has no `typing`, so imports that only annotations need stand under `if False:`,
which its compiler drops. An import inside a function marks rare work: the build keeps it out of
the heap, and loads it each time that it is needed.
"""

try:
    from micropython import const as const
except ImportError:

    def const(value: int) -> int:  # type: ignore[misc]
        return value
