"""Habits of real field files that could be misread, and the advice that each refusal gives."""

import ast
import re

import numpy as np
import pytest
from uploads import cautioned, refused, text, workbook

import popkit as pk

pytestmark = pytest.mark.filterwarnings("error")

MATRIX = [[0, 1.5, 4], [0.25, 0, 0], [0, 0.5, 0.8]]


def advised(read, source):
    """The result of following each suggestion in a refusal, as it is spelt there."""
    with pytest.raises(pk.InputError) as refusal:
        read(source)
    found = re.findall(r'(\w+)=("[^"]*"|True|False|\d+|\(.*?\)|\[.*?\])', str(refusal.value))
    return [read(source, **{name: ast.literal_eval(value)}) for name, value in found]


def all_counts(read):
    return [series.counts.tolist() for series in read.sites.values()]


def merged(rows, *ranges):
    return workbook(rows, edit=lambda book: [book["Sheet1"].merge_cells(each) for each in ranges])


@pytest.mark.parametrize(
    "headings",
    ["Mean,SE,n", "Elk,SD,N", "Density,CV,N", "Count,Effort,Corrected count", "Count,SE,Total"],
)
def test_a_rival_to_the_usual_heading_is_a_choice(headings):
    source = text(f"Year,{headings}\n1990,50,3.5,7\n1991,60,4.5,8")
    assert list(map(all_counts, advised(pk.read_counts, source))) == [[[50, 60]], [[7, 8]]]


@pytest.mark.parametrize("headings", ["Ground count,Aerial count", "Number of elk,Wolves"])
def test_versions_of_a_count_are_sites_only_if_asked(headings):
    results = advised(pk.read_counts, text(f"Year,{headings}\n1990,50,7\n1991,60,8"))
    assert list(map(all_counts, results)) == [[[50, 60]], [[7, 8]], [[50, 60], [7, 8]]]


@pytest.mark.parametrize("other", ["Harvest", "Area (ha)", "Growth rate", "Snow depth"])
def test_a_covariate_is_no_site(other):
    assert all_counts(pk.read_counts(text(f"Year,Elk,{other}\n1990,50,7\n1991,60,8"))) == [[50, 60]]


def test_lower_and_upper_may_be_bounds_or_reaches():
    with refused('count="Elk"'):
        pk.read_counts(text("Year,Elk,Lower,Upper\n1990,50,40,60\n1991,60,50,70"))
    with cautioned("separate sites"):
        reaches = pk.read_counts(text("Year,Lower,Upper\n1990,5,6\n1991,7,8"))
    assert list(reaches.sites) == ["Lower", "Upper"]


def test_a_split_thousand_that_fills_its_row():
    table = "Year,Count,Effort\n1990,987,3\n1991,1,234\n1992,950,4"
    with refused("row 3, column B", '"1,234"', "as 1.0"):
        pk.read_counts(text(table))
    assert all_counts(pk.read_counts(text(table.replace(",1,", ",1.0,")))) == [[987, 1, 950]]


def test_growth_from_one_is_no_split_thousand():
    table = "Year,Count,Effort\n1990,1,500\n1991,30,300\n1992,400,90"
    assert all_counts(pk.read_counts(text(table))) == [[1, 30, 400]]


@pytest.mark.parametrize(
    ("rows", "place"),
    [("1980s,>500\n1990,5\n1991,6", "row 2"), ("1990,5\n1991,6\nc. 1993,c. 200", "row 4")],
)
def test_a_rough_year_with_a_rough_count_is_no_note(rows, place):
    with refused(f"{place}, column A"):
        pk.read_counts(text(f"Year,Count\n{rows}"))


def test_no_advice_cuts_off_good_rows():
    assert advised(pk.read_counts, text("Year,N\n1990,5\n1991,6\n1992?,7\n1993,8")) == []
    [cut] = advised(pk.read_counts, text("Year,N\n1990,5\n1991,6\n,11"))
    assert all_counts(cut) == [[5, 6]]


def test_merged_sites_and_years_cover_their_rows():
    rows = [["A", 1990, 1], [None, 1991, 2], ["B", 1990, 3], [None, 1991, 4]]
    by_site = merged([["Site", "Year", "N"], *rows], "A2:A3", "A4:A5")
    assert all_counts(pk.read_counts(by_site)) == [[1, 2], [3, 4]]
    with refused("row 5, column A"):
        pk.read_counts(merged([["Site", "Year", "N"], *rows], "A2:A3"))
    plants = pk.read_individuals(merged([["Tag", "Year", "Size"], *rows], "A2:A3", "A4:A5"))
    assert [plants.tags[at] for at in plants.individual] == ["A", "A", "B", "B"]
    rows = [["Year", "Site", "N"], [1990, "A", 1], [None, "B", 3], [1991, "A", 2], [None, "B", 4]]
    assert all_counts(pk.read_counts(merged(rows, "A2:A3", "A4:A5"))) == [[1, 2], [3, 4]]


def test_a_merged_count_is_counted_once():
    read = pk.read_counts(merged([["Year", "N"], [1990, 5], [1991], [1992, 6]], "B2:B3"))
    assert read.years.tolist() == [1990, 1992]


def test_brackets_in_a_heading_hide_only_the_units():
    read = pk.read_counts(text("Year (AD),Count [adults],((( \n1990,5,x\n1991,6,y"))
    assert all_counts(read) == [[5, 6]]


def test_a_cover_sheet_with_numbers_is_passed_over_unless_named():
    source = workbook(
        Notes=[["Year", "N"], [2020, 1], [2021, 2]], Elk=[["Year", "N"], [1990, 5], [1991, 6]]
    )
    read = pk.read_counts(source)
    assert all_counts(read) == [[5, 6]]
    assert "Notes" in read.reading.facts["Ignored sheets"]
    assert all_counts(pk.read_counts(source, sheet="Notes")) == [[1, 2]]


@pytest.mark.parametrize(
    "content",
    [
        "0    ,1 1/2,4    \n 1/4,0    ,0    \n0    , 1/2, 4/5",
        ",a,b,c\na,,1½,4\nb,¼,,\nc,,½,0.8",
        "0 3/2 4\n1/4 0 0\n0 1/2 4/5",
        ",from a,from b,from c\nto a,0,1.5,4\nto b,0.25,0,0\nto c,0,0.5,0.8",
        ",,From,,\n,,a,b,c\nTo,a,0,1.5,4\n,b,0.25,0,0\n,c,0,0.5,0.8",
    ],
)
def test_the_same_matrix(content):
    assert pk.read_matrix(text(content)).matrix.tolist() == MATRIX


def test_a_space_between_cells_makes_no_mixed_fraction():
    assert pk.read_matrix(text("1 1/2\n1/4 0")).matrix.tolist() == [[1, 0.5], [0.25, 0]]


def test_names_of_two_words_as_r_prints_them():
    printed = """\
            seed small plant large plant
seed        0.00         1.5         4.0
small plant 0.25         0.0         0.0
large plant 0.00         0.5         0.8
"""
    model = pk.read_matrix(text(printed))
    assert (model.stages, model.matrix.tolist()) == (("seed", "small plant", "large plant"), MATRIX)


@pytest.mark.parametrize(
    "content",
    [
        ",to a,to b,to c\nfrom a,0,0.25,0\nfrom b,1.5,0,0.5\nfrom c,4,0,0.8",
        ",,a,b,c\nFrom,a,0,0.25,0\n,b,1.5,0,0.5\n,c,4,0,0.8",
        ",To,,\n,a,b,c\na,0,0.25,0\nb,1.5,0,0.5\nc,4,0,0.8",
    ],
)
def test_labels_that_say_the_matrix_is_transposed(content):
    with cautioned("may be transposed"):  # as the model says of transpose=False
        turned, kept = advised(pk.read_matrix, text(content))
    assert turned.matrix.tolist() == np.transpose(kept.matrix).tolist() == MATRIX


@pytest.mark.parametrize(("rate", "problem"), [("<0.01", "plain number"), ("4-Jan", "is a date")])
def test_a_row_whose_only_rate_is_faulty(rate, problem):
    with refused("row 3, column B", problem):
        pk.read_matrix(text(f",a,b,c\na,,1.5,4\nb,{rate},,\nc,,0.5,0.8"))


def test_a_result_below_a_life_table():
    table = pk.read_life_table(text("age,lx,mx\n0,1,0\n1,0.3,1\n2,0.15,2\nR0,0.6,"))
    assert table.fertility.tolist() == pytest.approx([0.3, 0.6])
