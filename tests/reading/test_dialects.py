"""Tables written in random dialects come back as they went in."""

import csv
import io
import re
from dataclasses import dataclass

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from uploads import workbook

import popkit as pk

pytestmark = pytest.mark.filterwarnings("ignore::popkit._core.errors.PopkitWarning")

NAMES = ["North", "Río Sur", "big lake", "<b>", "$x_$", "2-4 cm²", "a, b; c", "O'Neil", "Z9"]
TITLES = ["Elk survey", "Counts, by site; draft", "Survey of 1990 to 2020", "# exported"]
NOTES = ["Source: Smith, 1999", "Ask before using", "* partial count", "Note: 3 plots were lost"]


@dataclass
class Dialect:
    delimiter: str
    encoding: str
    newline: str
    decimal: str
    grouping: str
    quote_all: bool
    declared: bool
    title: list
    notes: list
    case: object
    numbered: bool
    margin: bool
    missing: str

    def number(self, hundredths):
        """Two decimals are enough to settle what a mark means."""
        if hundredths is None:
            return self.missing
        if self.delimiter == "xlsx":
            return hundredths / 100
        group = {".": ",", ",": "."}[self.decimal] if self.grouping == "mark" else self.grouping
        return f"{hundredths // 100:,}".replace(",", group) + f"{self.decimal}{hundredths % 100:02}"

    def write(self, header, rows):
        table = [[self.case(heading) for heading in header], *rows]
        if self.numbered:
            table = [[str(at or ""), *row] for at, row in enumerate(table)]
        if self.delimiter == "aligned":
            widths = [max(len(str(cell)) for cell in column) for column in zip(*table, strict=True)]
            lines = ["  ".join(map(str.rjust, map(str, row), widths)) for row in table]
            content = self.newline.join([*self.title, *lines, "", *self.notes])
            return "table.txt", content.encode(self.encoding)
        table = [*([line] for line in self.title), *table, [], *([line] for line in self.notes)]
        if self.margin:
            table = [[], *(["", *row, ""] for row in table)]
        if self.delimiter == "xlsx":
            return workbook(table)
        saved = io.StringIO()
        saved.write(f"sep={self.delimiter}{self.newline}" * self.declared)
        quoting = csv.QUOTE_ALL if self.quote_all else csv.QUOTE_MINIMAL
        options = {"delimiter": self.delimiter, "lineterminator": self.newline, "quoting": quoting}
        csv.writer(saved, **options).writerows(table)
        return "table.csv", saved.getvalue().encode(self.encoding)


dialects = st.builds(
    Dialect,
    delimiter=st.sampled_from([",", ";", "\t", "aligned", "xlsx"]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
    newline=st.sampled_from(["\n", "\r\n", "\r"]),
    decimal=st.sampled_from(".,"),
    grouping=st.sampled_from(["", "mark", " ", "\xa0"]),
    quote_all=st.booleans(),
    declared=st.booleans(),
    title=st.lists(st.sampled_from(TITLES), max_size=2),
    notes=st.lists(st.sampled_from(NOTES), max_size=2),
    case=st.sampled_from([str, str.upper, str.title]),
    numbered=st.booleans(),
    margin=st.booleans(),
    missing=st.sampled_from(["", "NA", "n/a", "-"]),
)
amounts = st.integers(1, 300_000_000)
years = st.lists(st.integers(1950, 2030), min_size=3, max_size=6, unique=True)
names = st.lists(st.sampled_from(NAMES), min_size=2, max_size=4, unique=True)


@st.composite
def surveys(draw):
    """An amount for each name and year. Some are missing, but never those of the first year."""
    first, *later = draw(years)
    return {
        name: {first: draw(amounts), **{year: draw(st.none() | amounts) for year in later}}
        for name in draw(names)
    }


def present(survey):
    return {
        (name, year): amount / 100
        for name, amounts in survey.items()
        for year, amount in amounts.items()
        if amount is not None
    }


def write_survey(dialect, survey, layout, headings):
    when = list(next(iter(survey.values())))
    cells = {name: [dialect.number(survey[name][year]) for year in when] for name in survey}
    if layout == "years across":
        return dialect.write([headings[0], *map(str, when)], [[n, *cells[n]] for n in survey])
    if layout == "names across":
        return dialect.write(["year", *survey], list(zip(when, *cells.values(), strict=True)))
    rows = [[name, year, cells[name][at]] for at, year in enumerate(when) for name in survey]
    return dialect.write(headings, rows)


@settings(max_examples=100)
@given(dialects, surveys(), st.sampled_from(["long", "years across", "names across"]))
def test_counts(dialect, survey, layout):
    read = pk.read_counts(write_survey(dialect, survey, layout, ["site", "yr", "abundance"]))
    found = {
        (name.casefold(), year): count
        for name, series in read.sites.items()
        for year, count in zip(series.years, series.counts, strict=True)
    }
    assert found == {(name.casefold(), year): n for (name, year), n in present(survey).items()}


@settings(max_examples=60)
@given(dialects, surveys(), st.sampled_from(["long", "years across"]))
def test_individuals(dialect, survey, layout):
    read = pk.read_individuals(write_survey(dialect, survey, layout, ["tag", "year", "size"]))
    rows = zip(read.individual, read.year, read.size, strict=True)
    assert {(read.tags[at], year): size for at, year, size in rows} == present(survey)


@settings(max_examples=60)
@given(dialects, names, st.data())
def test_matrix(dialect, stages, data):
    row = st.lists(st.just(0) | st.integers(1, 500_000), min_size=len(stages), max_size=len(stages))
    cells = [data.draw(row.filter(any)) for _ in stages]
    blank = data.draw(st.sampled_from(["", "-", dialect.number(0)]))
    rows = [
        [name, *(dialect.number(cell) if cell else blank for cell in row)]
        for name, row in zip(stages, cells, strict=True)
    ]
    model = pk.read_matrix(dialect.write(["stage", *stages], data.draw(st.permutations(rows))))
    assert [name.casefold() for name in model.stages] == [name.casefold() for name in stages]
    assert model.matrix.tolist() == [[cell / 100 for cell in row] for row in cells]


@given(dialects, st.lists(st.tuples(st.integers(1, 99), amounts), min_size=2, max_size=6))
def test_life_table(dialect, rates):
    rows = [[age, *map(dialect.number, pair)] for age, pair in enumerate(rates, 1)]
    read = pk.read_life_table(dialect.write(["age", "px", "fx"], rows), open_ended=True)
    assert list(zip(read.survival, read.fertility, strict=True)) == [
        (survival / 100, fertility / 100) for survival, fertility in rates
    ]


SCRAPS = re.split(
    " ",
    "year count site tag size stage alive age lx mx px Total dead NA - a b  "
    '1990 1991 1992 0 1 2 0.5 1,234 1/3 1990/91 01/02/1990 2+ " # ²',
)


@settings(max_examples=150)
@given(
    st.lists(st.lists(st.sampled_from(SCRAPS), max_size=4), max_size=5),
    st.sampled_from(["", "year,count", "tag,year,size", "age,lx,mx", "tag,1990,1991", ",a,b"]),
    st.sampled_from([",", ";", "\t", " ", "   "]),
)
def test_any_table_is_read_or_refused_but_never_crashes(rows, header, delimiter):
    content = "\n".join(delimiter.join(row) for row in [header.split(","), *rows]).encode()
    for read in (pk.read_counts, pk.read_matrices, pk.read_life_table, pk.read_individuals):
        try:
            assert "scraps.csv" in repr(read(("scraps.csv", content)))
        except pk.InputError as error:
            assert str(error).startswith("scraps.csv")
