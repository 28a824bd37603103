import math
from xml.etree import ElementTree

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import popkit as pk
from popkit._core.table import spaced_rows
from popkit._core.text import format_chance, format_change, format_share, format_value, join_words


@given(st.floats(1e-300, 1e300), st.integers(1, 8))
def test_a_formatted_number_keeps_its_significant_figures(value, digits):
    assert float(format_value(value, digits)) == pytest.approx(value, rel=5.1 * 10.0**-digits)


@given(st.floats(0, 1, exclude_min=True, exclude_max=True))
def test_a_chance_never_rounds_to_impossible_or_certain(chance):
    assert format_chance(chance) not in ("0%", "0.0%", "100%", "100.0%")


@given(st.text("<>&$_=\"'b/x1+ "))
def test_text_stays_text(name):
    page = pk.Table({name: [name]})._repr_html_()
    cells = [cell for cell in ElementTree.fromstring(page).iter() if cell.tag in ("th", "td")]
    assert ["".join(cell.itertext()) for cell in cells] == [name, name]
    assert page.count("$") == page.count("<span>$</span>")


def test_a_pandas_table_and_a_dictionary_print_alike():
    columns = {"Year": [1990, 1991], "Risk": [0.12345, -1e-17], "Site": ["north", None]}
    for table in (columns, pd.DataFrame(columns)):
        assert repr(pk.Table(table, formats={"Risk": ".1%"})).splitlines() == [
            "Year   Risk  Site",
            "1990  12.3%  north",
            "1991   0.0%",
        ]


def test_uneven_columns_and_unknown_formats_are_refused():
    with pytest.raises(pk.InputError, match="'b' has 1"):
        pk.Table({"a": [1, 2], "b": [1]})
    with pytest.raises(pk.InputError, match="'c'"):
        pk.Table({"a": [1]}, formats={"c": ".1f"})


@pytest.mark.parametrize("tie", [0.9805, 0.125, 0.0125, 0.095, 0.001, 0.999, 0.99])
def test_the_last_bit_of_a_number_cannot_tip_its_rounding(tie):
    def printed(value):
        table = pk.Table({"a": [value], "b": [value]}, digits=3, formats={"a": ".3f"})
        return repr(table), format_chance(value), format_share(value)

    assert printed(math.nextafter(tie, 0)) == printed(tie) == printed(math.nextafter(tie, 1))


def test_a_function_formats_a_column_and_whole_numbers_stay_whole():
    columns = {"Risk": [0, 1e-5, None], "Seeds": [10**15 + 1, 2, 3]}
    table = pk.Table(columns, formats={"Risk": format_chance, "Seeds": "d"})
    assert repr(table).split()[2:] == ["0%", "1000000000000001", "under", "0.1%", "2", "3"]


@pytest.mark.parametrize(
    ("columns", "formats", "message"),
    [
        ([[1, 2]], None, "dictionary of lists"),
        ({"μ": 0.03}, None, r"Write one value as \[0.03\]"),
        ({"Site": "north"}, None, "Column 'Site' must be a list"),
        ({"a": [0.5]}, ".1f", "formats must be a dictionary"),
        ({"a": [0.5]}, {"a": "%.1f"}, "'%.1f' does not suit the value 0.5 in column 'a'"),
    ],
)
def test_a_slip_in_a_table_is_named(columns, formats, message):
    with pytest.raises(pk.InputError, match=message):
        repr(pk.Table(columns, formats=formats))


def test_a_chance_must_be_one_apart_from_rounding():
    assert (format_chance(1 + 2e-16), format_chance(-1e-17)) == ("100%", "0%")
    for slip in (45, -0.1, math.nan, None, [0.1, 0.2]):
        with pytest.raises(pk.InputError, match="chance"):
            format_chance(slip)


def test_long_lists_are_cut_short():
    assert join_words("abc", most=3) == "a, b and c"
    assert join_words("abcd", most=3) == "a, b and 2 more"
    assert (spaced_rows(51, 5), spaced_rows(2, 5)) == ([0, 12, 25, 37, 50], [0, 1])


@pytest.mark.parametrize(
    ("rate", "words"),
    [
        (2.5, "grows by 150.0%"),
        (0.98, "shrinks by 2.0%"),
        (1.0001, "grows by under 0.1%"),
        (1e-5, "shrinks by over 99.9%"),
    ],
)
def test_a_change_never_rounds_to_none_or_to_total_loss(rate, words):
    assert format_change(math.log(rate), decimals=1) == words
