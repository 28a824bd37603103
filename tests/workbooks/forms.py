"""Working a workbook's form as a user does, without a browser."""

import datetime
import html
import re

import ipywidgets
import pandas as pd
from course import NOTEBOOKS

import popkit as pk

WORKBOOKS = NOTEBOOKS / "workbooks"
EXAMPLES = WORKBOOKS / "examples"
COUNTS = [52, 61, 48, 55, 43, 47, 39, 44, 35, 38, 31, 33]


def counts_csv(*sites, counts=COUNTS):
    rows = [
        f"{site},{year},{count + place * (year % 3)}"
        for place, site in enumerate(sites or ["Moor"])
        for year, count in enumerate(counts, 2001)
    ]
    return "\n".join(["site,year,count", *rows])


def workbook(kind, text, **choices):
    return pk.Workbook(kind, ("field.csv", text.encode()), **choices)


def saved_table(page, name):
    (path,) = page.parent.glob(f"*_{name}.csv")
    return pd.read_csv(path)


def words(markup):
    return html.unescape(re.sub(r"<[^>]*>", "", markup))


def walk(widget):
    if widget.layout.display != "none":
        yield widget
        for child in getattr(widget, "children", ()):
            yield from walk(child)


class User:
    def __init__(self, workbook):
        self.workbook, self._view = workbook, workbook._form.view

    def find(self, kind, description=None, inside=None):
        return next(
            widget
            for widget in walk(inside or self._view)
            if isinstance(widget, kind)
            and (description is None or description in getattr(widget, "description", ""))
        )

    def control(self, label):
        rows = (box.children for box in walk(self._view) if isinstance(box, ipywidgets.HBox))
        return next(row[1] for row in rows if row and label in str(getattr(row[0], "value", "")))

    def upload(self, name, content):
        content = content.encode() if isinstance(content, str) else content
        file = {"name": name, "type": "", "size": len(content), "content": memoryview(content)}
        self.find(ipywidgets.FileUpload).value = [
            {**file, "last_modified": datetime.datetime.now()}
        ]

    def press(self, description):
        self.find(ipywidgets.Button, description).click()

    @property
    def can_save(self):
        buttons = [one for one in walk(self._view) if isinstance(one, ipywidgets.Button)]
        return any("Save" in one.description and not one.disabled for one in buttons)

    @property
    def sees(self):
        return words(" ".join(w.value for w in walk(self._view) if isinstance(w, ipywidgets.HTML)))
