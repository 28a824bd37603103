from xml.etree import ElementTree

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import popkit as pk
from popkit._core.text import format_chance, format_value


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
