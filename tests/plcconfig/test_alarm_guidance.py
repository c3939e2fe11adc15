from plcconfig.alarm_guidance import guidance_of
from plcconfig.toml_file.render import render
from tests.support import utility


def test_every_standard_alarm_has_guidance_that_stays_out_of_the_file():
    project = utility(interlocks__hot={"when": "pv.p_kw > 1", "action": "stop-plant"})
    text = render(project)
    for name in project.alarms:
        assert all(part and part not in text for part in guidance_of(project, name)), name


def test_a_rows_own_text_comes_first():
    project = utility(alarms__link_lost__action="Ring the switch room.", alarms__hot={"tag": "pv.p_kw"})
    assert guidance_of(project, "link_lost").action == "Ring the switch room."
    assert "does not answer" in guidance_of(project, "link_lost").cause
    assert guidance_of(project, "hot") == ("", "", "")
