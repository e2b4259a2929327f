from datetime import date, timedelta

from tests.support.story import CALL, HIGH_CALL, buy, sell


def test_what_the_machines_hold_follows_the_day_and_not_the_history(venue):
    sizes = []
    for day in range(1, 11):
        spread = venue.strategy((CALL, 1), (HIGH_CALL, -1))
        for number in range(50):
            venue.order("03", sell(2, CALL, "1.20"), id=f"s{day:02}-{number}")
            venue.order("01", buy(1, CALL, "1.20"), id=f"b{day:02}-{number}", account="client")
            venue.order("02", buy(1, spread, "0.10"), id=f"u{day:02}-{number}")
            venue.firm_order("01", buy(250, CALL, "1.00"), counterparty="02", id=f"f{day:02}-{number}")
            venue.cross("02", 5, HIGH_CALL, "0.30", id=f"x{day:02}-{number}")
            venue.wait(10)
        sizes.append(sum(len(machine.snapshot()) for machine in venue.simulator.machines.values()))
        venue.next_day(date(2022, 3, 1) + timedelta(days=day))

    # The second day holds two days' ids. After that, only the numbers get longer.
    assert sizes[0] < sizes[1]
    assert max(sizes) < sizes[1] * 1.05
