"""Moves every explorer's controls to their extremes, which nbval never does."""

import itertools
import warnings

import popkit as pk

MOST_CORNERS = 8


def record_explorers():
    """A list that gains each explorer made from now on."""
    made, original = [], pk.Explorer.__init__

    def recording(self, *arguments, **options):
        original(self, *arguments, **options)
        made.append(self)

    pk.Explorer.__init__ = recording
    return made


def positions(explorer):
    """Each control alone at each extreme, then corners where all are at an extreme at once."""
    start = dict(explorer.values)
    extremes = {name: control.extremes for name, control in explorer.controls.items()}
    alone = [{**start, name: value} for name, values in extremes.items() for value in values]
    corners = list(itertools.product(*extremes.values())) if len(extremes) > 1 else []
    if len(corners) > MOST_CORNERS:
        last = len(corners) - 1
        corners = [corners[round(i * last / (MOST_CORNERS - 1))] for i in range(MOST_CORNERS)]
    return alone + [dict(zip(extremes, corner, strict=True)) for corner in corners]


def sweep(explorer):
    """Fail on a traceback, a stray warning, a NaN, or controls that change nothing."""
    start, pictures = dict(explorer.values), set()
    for position in [*positions(explorer), start]:
        changed = {name: one for name, one in position.items() if one is not explorer.values[name]}
        with warnings.catch_warnings():
            warnings.simplefilter("error")
            explorer.move(**changed)
        words = explorer.text.replace("%", " ").replace(",", " ").replace(".", " ").split()
        assert words, f"{explorer.description}: no sentence at {position}"
        assert "nan" not in words, f"{explorer.description}: {explorer.text}"
        pictures.add(explorer.png)
    assert len(pictures) > 1, f"{explorer.description}: the controls change nothing"
