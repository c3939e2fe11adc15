"""Timing diagrams as IEC 61131-3 defines the blocks, with a character for each second. A ? is not good."""

import pytest

from plcconfig.logic.compiler import compiled
from plcconfig.logic.expression import Instance
from plcconfig.signals import Quality, Sample

TYPES = {"a": "BOOL", "b": "BOOL", "x": "REAL"}
LEVELS = {"_": Sample(0), "#": Sample(1), "?": Sample(0, Quality.BAD)} | {str(n): Sample(n) for n in range(10)}

DIAGRAMS = {
    "TON(a, T#3s)": {
        "a": "_######__##__####_",
        "Q": "____###_________#_",
    },
    "TON(IN := a, PT := T#0s)": {
        "a": "_##_#",
        "Q": "_##_#",
    },
    "TOF(a, T#3s)": {
        "a": "__###_____#__##____",
        "Q": "__######__########_",
    },
    "TP(a, T#3s)": {
        "a": "_######__#_#___#____",
        "Q": "_###_____###___###__",
    },
    "SR(a, b)": {
        "a": "_#___##___",
        "b": "___#__##__",
        "Q": "_##__##___",
    },
    "RS(a, b)": {
        "a": "_#___###__",
        "b": "___#__#___",
        "Q": "_##__#_###",
    },
    "R_TRIG(a)": {
        "a": "##__###_#",
        "Q": "#___#___#",
    },
    "F_TRIG(a)": {
        "a": "__##__#_",
        "Q": "____#__#",
    },
    "HYSTERESIS(x, 5, 2)": {
        "x": "0578753258",
        "Q": "___####__#",
    },
    "TON(a, 2) AND NOT TON(a, 4)": {
        "a": "######_",
        "Q": "__##___",
    },
    "TON(a, 2)": {
        "a": "##?####",
        "Q": "__?__##",
    },
    "SR(a, FALSE) OR b": {
        "a": "_#_?__",
        "b": "??____",
        "Q": "??#?##",
    },
}


@pytest.mark.parametrize("text", DIAGRAMS)
def test_a_block_follows_its_diagram(text):
    instance, rows = Instance(compiled(text, TYPES)), DIAGRAMS[text]
    scans = ({name: LEVELS[row[at]] for name, row in rows.items()} for at in range(len(rows["Q"])))
    results = [instance.evaluate(1000 + at, samples) for at, samples in enumerate(scans)]
    assert "".join("?" if quality else "_#"[int(value)] for value, quality in results) == rows["Q"]


@pytest.mark.parametrize(("text", "scans"), [("NOT TON(a, T#300ms)", 3), ("TP(a, T#700ms)", 7)])
def test_scans_of_a_tenth_of_a_second_are_counted_exactly(text, scans):
    instance, now_s, count = Instance(compiled(text, TYPES)), 0.7, 0
    while instance.evaluate(now_s, {"a": Sample(1)}).value:
        now_s, count = now_s + 0.1, count + 1
    assert count == scans
