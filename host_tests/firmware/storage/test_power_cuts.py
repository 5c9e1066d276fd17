"""The power fails in every flash operation of a busy run, and again in the recovery."""

import pytest
from harness import SOAK, Bench, litres

from gasmeter_tools.readings.image import blank_image
from gasmeter_tools.virtual.world import Dice, PowerCut

START = "2027-01-31T23:58+02:00"
SHARDS = 4


@pytest.fixture(scope="module")
def busy_image():
    """The journal is a few entries short of wrapping round, and a month is about to close."""
    bench = Bench("2027-01-31T22:00+02:00")
    journal = bench.ledger.store.journal
    while journal.end() < 8 * 1022 - 8:
        bench.ledger.count(200_000)
    bench.run(7000)
    bench.gas(max(0, 8 * 1022 - 4 - journal.end()), 10)
    bench.meter.stop()
    assert journal.head == 7
    return bytes(bench.flash.memory)


def busy_run(bench, shown):
    """Each step yields once, and `shown` follows what a person could have seen."""
    for step in range(8):
        if step == 6:
            bench.configure(altitude_m=300)
        bench.gas(1, 30)
        shown[:] = bench.ledger.readings()


def survive(bench, cut_in):
    """Start again, and be cut at that operation of the recovery if it has so many."""
    bench.flash.cut_in = cut_in
    try:
        bench.boot()
        bench.run(0.5)
    except PowerCut:
        bench.boot()
        return True
    finally:
        bench.flash.cut_in = 0
    return False


def check(bench, start_l, passed, shown):
    recovered = bench.ledger.readings()
    assert recovered.metered - start_l in (10 * passed - 10, 10 * passed)
    assert all(now >= before for now, before in zip(recovered, shown, strict=True))
    bench.run(300)
    reading = bench.reading()
    assert litres(reading["volume_m3"]) == bench.volume_l()
    assert [month["month"] for month in reading["months"]] == ["2027-01", "2027-02"]
    for name in ("hours", "days", "months"):
        assert sum(litres(row["volume_m3"]) for row in reading[name]) == bench.volume_l()
    assert (
        sum(litres(m["base_volume_m3"]) for m in reading["months"])
        == bench.ledger.price().exact_l.base
    )
    assert [day["start"][:10] for day in reading["days"]] == ["2027-01-31", "2027-02-01"]
    assert not any(period["disagreement"] for period in reading["periods"])
    changed = reading["settings"]["altitude_m"] == 300
    assert len(reading["periods"]) == 2 + changed
    assert reading["changes"][-1]["revision"] == 1 + changed
    assert not {"flash_fault", "clock_lost"} & set(reading["alarms"])
    assert "model_mismatch" in reading["months"][0]["flags"]
    assert "model_mismatch" in reading["alarms"]
    store = bench.ledger.store
    for first, second in (store.periods, store.changes):
        assert list(first.records()) == list(second.records())


@pytest.mark.parametrize("shard", range(SHARDS))
def test_a_cut_at_every_operation(busy_image, shard):
    whole = Bench(START, image=bytearray(busy_image))
    start_l, first_operation = whole.volume_l(), whole.flash.operations
    busy_run(whole, [])
    operations = whole.flash.operations - first_operation
    assert whole.ledger.store.journal.head == 8
    assert len(whole.reading()["periods"]) == 3
    second_cuts = 0
    for cut in range(1 + shard, operations + 1, SHARDS):
        for seed in range(2 if SOAK else 1):
            bench = Bench(START, image=bytearray(busy_image))
            bench.flash.cut_in, bench.flash.dice = cut, Dice(cut * 100 + seed)
            shown = list(bench.ledger.readings())
            with pytest.raises(PowerCut):
                busy_run(bench, shown)
            torn, now_us = bytes(bench.flash.memory), bench.world.now_us
            passed = bench.disc.quarters // 4
            # A start's first operations only program again what is there, so CI samples them.
            for again in range(1, 200) if SOAK else range(1 + cut % 7, 200, 7):
                print(f"replay with cut={cut}, seed={seed}, again={again}")
                later = Bench(START, image=blank_image())
                later.flash.memory[:], later.world.now_us = torn, now_us
                later.flash.dice = Dice(again + seed)
                was_cut = survive(later, again)
                check(later, start_l, passed, shown)
                if not was_cut:
                    break
                second_cuts += 1
    assert second_cuts > operations // SHARDS


@pytest.mark.parametrize("weak", [False, True])
def test_a_cut_at_every_operation_of_the_first_start(weak):
    for cut in range(1, 100):
        bench = Bench(provisioned=False)
        bench.flash.leaves_weak_bits = weak
        bench.flash.memory[:] = blank_image()
        bench.flash.dice = Dice(cut)
        was_cut = survive(bench, cut)
        bench.gas(2)
        assert (bench.ledger.store.chip.refusal, bench.reading()["volume_m3"]) == ("", 0.02)
        if not was_cut:
            break
    assert 8 < cut < 99
