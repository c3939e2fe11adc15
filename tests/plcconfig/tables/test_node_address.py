from uuid import UUID

import pytest
from hypothesis import given
from hypothesis import strategies as st

from plcconfig.parameters import Invalid
from plcconfig.tables.node_address import BrowsePath, NodeId, Step, id_text, parse_node, path_text
from plcconfig.tables.tags import Tag

texts = st.text() | st.text("/;%=2Fnsu \n")
node_ids = st.builds(NodeId, st.integers(0, 2**32 - 1) | texts | st.uuids() | st.binary(), texts.filter(bool))
paths = st.lists(st.builds(Step, texts, st.none() | node_ids), min_size=1, max_size=4).map(tuple).map(BrowsePath)


@given(node_ids | paths)
def test_what_is_printed_survives_a_terminal_and_a_spreadsheet_and_means_the_same(address):
    text = path_text(address.steps) if isinstance(address, BrowsePath) else id_text(address)
    assert text.isprintable()
    assert parse_node(Tag(node=text.strip()).node) == address


@pytest.mark.parametrize(
    ("text", "address"),
    [
        ("BAT1.Power[3]", NodeId("BAT1.Power[3]")),
        ("s=a;;i=7", NodeId("a;;i=7")),
        ("i=007", NodeId(7)),
        ("nsu=urn:a%3Bb;s=50%25", NodeId("50%25", "urn:a%3Bb")),
        ("g=72962B91-FA75-4AE6-8D28-B404DC7DAF63", NodeId(UUID(int=0x72962B91FA754AE68D28B404DC7DAF63))),
        ("/a%2Fb/c;i=7/d&[1]", BrowsePath((Step("a%2Fb"), Step("c;i=7"), Step("d&[1]")))),
    ],
)
def test_the_plain_forms_give_no_character_a_special_meaning(text, address):
    assert parse_node(text) == address


@pytest.mark.parametrize("text", ["i=4294967296", "i=-1", "b=*", f"g={'-' * 36}", "s=", "/a//b", "//a;x", "ns=2;i=1"])
def test_what_names_no_node_is_refused(text):
    with pytest.raises(Invalid):
        parse_node(text)
