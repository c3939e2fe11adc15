from sunkeel.desktop.alarms.horn import Horn
from sunkeel.protocol.alarms import AlarmView


def alarm(name, raised_s=0, is_acknowledged=False):
    fixed = {"message": "", "priority": "low", "is_active": True, "raised_value": 1}
    return AlarmView(name=name, raised_s=raised_s, is_acknowledged=is_acknowledged, **fixed)


def test_a_silence_holds_until_an_alarm_is_new_or_rises_again():
    horn = Horn()
    for alarms, is_sounding in [
        ([alarm("a", is_acknowledged=True)], False),
        ([alarm("b")], True),
        ([alarm("b")], False),
        ([alarm("b"), alarm("c")], True),
        ([alarm("c")], False),
        ([alarm("c", raised_s=5)], True),
    ]:
        horn.follow(alarms)
        assert horn.is_sounding == is_sounding, alarms
        horn.silence()


def test_each_loss_of_the_controller_sounds_but_waiting_for_it_does_not():
    horn = Horn()
    horn.lose_link()
    assert not horn.is_sounding
    for _ in range(2):
        horn.follow([])
        horn.lose_link()
        assert horn.is_sounding
        horn.silence()
        horn.lose_link()
        assert horn.is_silenced
