"""Where everything lies on the chip. docs/flash-format.md gives the reasons for the sizes."""

from collections import namedtuple

Area = namedtuple("Area", ("first", "sectors"))

# What must outlive any one sector is kept twice, at the two ends of the chip.
LABEL = Area(0, 1)
CHECKPOINTS = Area(1, 4)
CHANGES = Area(5, 8)
PERIODS = Area(13, 22)
DAYS = Area(35, 7)
HOURS = Area(42, 90)
JOURNAL = Area(132, 8)
COUNTER = Area(140, 2)
LATER_EVENTS = Area(142, 15)
EVENTS = Area(157, 60)
UPGRADE = Area(217, 4)  # free once a chip is in this format
PERIODS_COPY = Area(221, 22)
CHANGES_COPY = Area(243, 8)
CHECKPOINTS_COPY = Area(251, 4)
LABEL_COPY = Area(255, 1)
