"""What a detector keeps of its subjects stays bounded."""

from crossbook.messages.limits import MAX_WATCHED
from crossbook.surveillance.detectors.memory import remember
from crossbook.surveillance.detectors.money_pass import Activity


def test_expired_subjects_do_not_gather_behind_a_live_one():
    memory = {"busy": Activity(10**9)}
    for now in range(5000):
        remember(memory, now, Activity(now + 100), now)

    assert memory.keys() >= {"busy", *range(4900, 5000)}
    assert len(memory) < 250


def test_past_the_bound_the_longest_idle_are_forgotten():
    memory = {}
    for number in range(MAX_WATCHED + 1):
        remember(memory, number, Activity(number), 0)

    assert sorted(memory) == list(range(MAX_WATCHED // 10, MAX_WATCHED + 1))
