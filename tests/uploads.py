"""Small files held in memory, for the tests of the readers."""

import io
import re

import openpyxl
import pytest

import popkit as pk


def text(content, encoding="utf-8", name="data.csv"):
    return name, content.encode(encoding)


def workbook(*sheets, edit=None, **named):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in {**{f"Sheet{n}": s for n, s in enumerate(sheets, 1)}, **named}.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    if edit:
        edit(book)
    saved = io.BytesIO()
    book.save(saved)
    return "data.xlsx", saved.getvalue()


def refused(*phrases):
    """Expect an InputError whose message has all of these phrases."""
    pattern = "".join(f"(?=.*{re.escape(phrase)})" for phrase in phrases)
    return pytest.raises(pk.InputError, match=pattern)


def cautioned(phrase):
    return pytest.warns(pk.PopkitWarning, match=re.escape(phrase))
