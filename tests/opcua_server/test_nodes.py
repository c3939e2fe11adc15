import pytest
from asyncua import ua

from opcua_server.nodes import VARIANT_TYPES, Variable


@pytest.mark.parametrize(
    ("name", "value", "fits"),
    [("WORD", 65_535, True), ("WORD", -1, False), ("INT", 32_768, False), ("BYTE", 256, False), ("ULINT", 2**62, True)],
)
def test_an_integer_of_another_type_must_fit_the_variables_own(name, value, fits):
    refusal = Variable("x", VARIANT_TYPES[name]).refusal_of(ua.Variant(value, ua.VariantType.Int64))
    assert refusal == (None if fits else ua.StatusCodes.BadOutOfRange)
