import pytest

from tests.solver.inputs.samples import NONE, load, noted, refusal, values_of


def pairs(*cells, gap="\t", heading="value"):
    ends = [("a", "b"), ("a", "c"), ("b", "c")]
    rows = [("from", "to", heading), *((*pair, cell) for pair, cell in zip(ends, cells, strict=True))]
    return "\n".join(map(gap.join, rows))


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (("12 ms", "3.5ms", "0"), [12, 3.5, 0]),
        (("$0.02", "$ 1,234.50", "$3"), [0.02, 1234.5, 3]),
        (("$0.02", "5", "6"), [0.02, 5, 6]),
        (("0,5 €", "1.234,5 €", "2 €"), [0.5, 1234.5, 2]),
        (("$0.02/GB", "$1/GB", "-"), [0.02, 1, NONE]),
        (("1 hop", "2 hops", "3 hops"), [1, 2, 3]),
        (("1 234,5", "1,234", "7"), [1234.5, 1.234, 7]),
        (("1'234.5", "1,234,567", "1.5E-3"), [1234.5, 1234567, 0.0015]),
        (("0,123", ",5", "+2"), [0.123, 0.5, 2]),
        (("n/a", "NaN", "1"), [NONE, NONE, 1]),
        (("inf", "#N/A", "0"), [NONE, NONE, 0]),
    ],
)
def test_spellings(cells, expected):
    assert values_of(load(pairs(*cells))) == expected


@pytest.mark.parametrize(
    ("cells", "words"),
    [
        (("1,234", "5", "6"), ["row 2", "'1,234' is ambiguous", "1234 or 1.234"]),
        (("5", "1,234", "6.5"), ["row 3", "ambiguous"]),
        (("1,5", "1.234", "6"), ["decimal comma", "'1.234'"]),
        (("12 ms", "0.5 s", "6 ms"), ["row 3", "mixed units", "'0.5 s'", "'12 ms'"]),
        (("12 m", "5 ms", "6 m"), ["mixed units"]),
        (("$1", "€2", "$3"), ["mixed units"]),
        (("1.2 s", "500", "600"), ["mixed units", "'1.2 s'"]),
        (("1", "-4", "6"), ["row 3 ('a' to 'c'), column 'value'", "-4 is negative"]),
        (("1", "2", "\N{MINUS SIGN}4 ms"), ["row 4", "negative"]),
        (("1", "-inf", "6"), ["negative"]),
        (("1", "2", "1e101"), ["too large"]),
        (("1", "2", "1e999"), ["too large"]),
        (("1_0", "2", "3"), ["'1_0' is not a number"]),
        (("1O", "2", "3"), ["'1O' is not a number"]),
        (("1", "<1", "3"), ["'<1' is not a number"]),
        (("1", "2", "#DIV/0!"), ["is not a number"]),
    ],
)
def test_refusals(cells, words):
    message = refusal(pairs(*cells))
    assert all(word in message for word in words), message


def test_semicolons_settle_a_comma_and_a_note_says_so():
    instance = load(pairs("1,234", "5", "6", gap=";"))
    assert values_of(instance) == [1.234, 5, 6]
    assert noted(instance, "1,234 is 1.234")
    assert noted(load(pairs("950", "1.500", "870", gap=";")), "1.500", "not as thousands")


def test_a_heading_can_name_the_unit_of_bare_numbers():
    instance = load(pairs("12 ms", "5", "6", heading="RTT (ms)"))
    assert values_of(instance) == [12, 5, 6]
    assert noted(instance, "no unit", "ms")


def test_an_unquoted_comma_does_not_shift_a_value():
    assert "row 2 has 4 cells" in refusal(pairs("1,5", "2", "3", gap=","))


def test_minus_zero_is_zero():
    assert str(values_of(load(pairs("-0", "1", "2")))[0]) == "0.0"
