"""A provisioned meter near the end of its index, late in its life."""

from gasmeter.loop import Loop
from gasmeter.settings import factory
from gasmeter_tools.virtual.rig import Rig

NEW_YEAR_2060_UNIX_S = 2_840_140_800


def installed(single_reed: bool = False) -> Rig:
    rig = Rig(".", NEW_YEAR_2060_UNIX_S, None, single_reed)
    settings = factory(method=0, altitude_mm=155_000, opening_l=99_999_000, max_flow_l_h=3_600_000)
    Loop(rig.board_module().Board()).meter.configure(settings)
    rig.reset("power")
    return rig
