from types import SimpleNamespace

import pytest

from opcua_server.simulation.faults import Faults
from sunkeel.training.play import Play
from sunkeel.training.scenario import Scenario

EVENTS = {"first": {"at_s": 5, "say": "Go"}, "second": {"after": "first", "at_s": 5, "say": "Stop"}}


def outcome(objective, alarm_events=None):
    """Over 20 s, in which x counts the seconds."""
    head = {"format": 1, "title": "", "briefing": "", "plant": "", "duration_s": 20}
    scenario = Scenario.model_validate(head | {"events": EVENTS, "objectives": {"aim": {"text": "", **objective}}})
    play = Play(scenario, None)
    for second in range(21):
        play.now_s = second
        events = [SimpleNamespace(alarm="a", event=kind, message="") for kind in (alarm_events or {}).get(second, ())]
        play.follow_alarms(event for event in events if event.event == "raised")
        play.judge({"x": second}, 1, second == 20)
        play.set_off_events(Faults(), None)
        play.follow_alarms(event for event in events if event.event != "raised")
    result = play.progress[0].outcome()
    return result.standing, result.detail


@pytest.mark.parametrize(
    ("objective", "expected"),
    [
        ({"reach": "x >= 8", "within_s": 8}, ("met", "after 8 s")),
        ({"reach": "x >= 9", "within_s": 8}, ("missed", "not within 8 s")),
        ({"reach": "x >= 12", "after": "first", "at_s": 2, "within_s": 8}, ("met", "after 5 s")),
        ({"reach": "x > 20"}, ("missed", "not by the end")),
        ({"reach": "x > 0", "when": "x > 20"}, ("missed", "never begun")),
        ({"reach": "unknown > 0 OR unknown <= 0"}, ("missed", "not by the end")),
        ({"hold": "x < 18", "allow_s": 3}, ("met", "broken for 3 s of 3 allowed")),
        ({"hold": "x < 17", "allow_s": 3}, ("missed", "broken for 4 s of 3 allowed")),
        ({"hold": "x >= 4", "within_s": 4}, ("met", "held")),
        ({"hold": "x >= 5", "within_s": 4}, ("missed", "broken for 1 s of 0 allowed")),
        ({"hold": "x <= 10", "until": "second"}, ("met", "held")),
        ({"hold": "x < 10", "until": "second"}, ("missed", "broken for 1 s of 0 allowed")),
        ({"hold": "x < 0", "when": "x > 20"}, ("met", "not needed")),
    ],
)
def test_conditions(objective, expected):
    assert outcome(objective) == expected


@pytest.mark.parametrize(
    ("alarm_events", "expected"),
    [
        ({}, ("met", "not needed")),
        ({3: ["raised"], 7: ["acknowledged"]}, ("met", "after 4 s")),
        ({3: ["raised"], 5: ["shelved"]}, ("met", "after 2 s")),
        ({3: ["raised"], 9: ["acknowledged"]}, ("missed", "not within 5 s")),
        ({3: ["raised"], 4: ["cleared"]}, ("missed", "not within 5 s")),
    ],
)
def test_acknowledging(alarm_events, expected):
    assert outcome({"acknowledge": "a", "within_s": 5}, alarm_events) == expected
