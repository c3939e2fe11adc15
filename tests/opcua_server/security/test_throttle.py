import asyncio

import pytest

from opcua_server.security import throttle
from opcua_server.security.access import LoginRefusedError


@pytest.fixture(autouse=True)
def _no_spacing(monkeypatch):
    monkeypatch.setattr(throttle, "_SPACING_S", 0)


async def outcome(guard, name, is_right=False):
    try:
        async with guard.attempt(name):
            await asyncio.sleep(0)
            if not is_right:
                raise LoginRefusedError("wrong")
    except LoginRefusedError as error:
        return str(error)
    return "ok"


async def test_the_delay_doubles_to_its_limit_and_a_login_clears_it():
    now_s = 0
    guard = throttle.Throttle(lambda: now_s)
    assert [await outcome(guard, "ada") for _ in range(2)] == ["wrong"] * 2
    for delay_s in (1, 2, 4, 8, 16, 32, 64, 128, 256, 300, 300):
        assert await outcome(guard, "ada") == "wrong"
        assert (await outcome(guard, "ada", is_right=True)).startswith(f"delayed for {delay_s} s")
        now_s += delay_s
    assert [await outcome(guard, "ada", is_right) for is_right in (True, False, True)] == ["ok", "wrong", "ok"]


async def test_guesses_sent_together_gain_nothing_but_logins_sent_together_pass():
    guard = throttle.Throttle(lambda: 0)
    assert (await asyncio.gather(*(outcome(guard, "ada") for _ in range(10)))).count("wrong") == 3
    assert await asyncio.gather(*(outcome(guard, "bob", is_right=True) for _ in range(10))) == ["ok"] * 10


async def test_a_flood_is_turned_away_and_is_not_remembered_without_end(monkeypatch):
    monkeypatch.setattr(throttle, "MOST_NAMES", 5)
    guard = throttle.Throttle()
    outcomes = await asyncio.gather(*(outcome(guard, str(number)) for number in range(100)))
    assert outcomes.count("too many logins at once") == 100 - throttle.MOST_WAITING
    assert len(guard._failures) == 5


async def test_logins_that_give_up_or_are_still_being_checked_delay_nobody():
    guard = throttle.Throttle(lambda: 0)
    assert [await outcome(guard, "ada") for _ in range(throttle.FREE_FAILURES)] == ["wrong"] * 2
    with pytest.raises(asyncio.CancelledError):
        async with guard.attempt("ada"):
            raise asyncio.CancelledError
    assert await asyncio.gather(*(outcome(guard, "ada", is_right=True) for _ in range(5))) == ["ok"] * 5
