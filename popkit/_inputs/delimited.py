"""Splitting text into cells: at commas, semicolons, tabs, bars or spaces."""

import csv
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice
from typing import Any

import numpy as np

from .._core.errors import InputError
from . import limits
from .cells import is_value
from .grid import SPACES, NumberedRows

DELIMITERS = {"\t": "tabs", ";": "semicolons", ",": "commas", "|": "bars", SPACES: "spaces"}

_SAMPLE_LINES = 300
_SAMPLE_CHARACTERS = 200_000
_DECLARATION = re.compile(r'"?sep=(.)"?[,;\t ]*(?=\n)', re.IGNORECASE)
_WORD = re.compile(r'"[^"]*"(?!\S)|\S+')
_PHRASE = re.compile(r'"[^"]*"(?!\S)|\S+(?: \S+)*')
# What is left in a cell when a row has been split at the wrong mark.
_UNSPLIT = re.compile(r"\d\s*[;,\t|]|[;,\t|]\s*\d|\d +\d")


def split_text(name: str, text: str) -> tuple[str, NumberedRows]:
    """The delimiter, and the cells of each row with its number."""
    if text.count("\n") > limits.ROWS:
        raise InputError(f"{name} has more than the limit of {limits.ROWS:,} rows. Save fewer.")
    if declared := _DECLARATION.match(text):
        delimiter, text = declared[1], text[declared.end() :]
    else:
        sample = _sample(text)
        delimiter = max(DELIMITERS, key=lambda mark: _score(_try(sample, mark)))
    if delimiter == SPACES:
        return delimiter, enumerate(_split_at_spaces(text), 1)
    return delimiter, _split_at(name, text, delimiter)


def _lines(text: str) -> Iterator[str]:
    return (line[0] for line in re.finditer(r"[^\n]*\n|[^\n]+", text))


def _sample(text: str) -> list[str]:
    return list(islice(filter(str.strip, _lines(text[:_SAMPLE_CHARACTERS])), _SAMPLE_LINES))


def _try(lines: Sequence[str], delimiter: str) -> list[list[str]]:
    if delimiter == SPACES:
        token = _token_pattern(lines)
        return [_tokens(token, line) for line in lines]
    limit = csv.field_size_limit()
    rows = (row for line in lines for row in _reader([line[:limit]], delimiter))
    return [[cell.strip() for cell in row] for row in rows]


def _reader(lines: Iterable[str], delimiter: str) -> Any:
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True)


def _is_unsplit(row: Sequence[str]) -> bool:
    return any(_UNSPLIT.search(cell) and not is_value(cell) for cell in row)


def _score(rows: Sequence[Sequence[str]]) -> tuple[int, int]:
    """How many rows come apart cleanly into cells with a value, then how many values there are."""
    values = [(row, sum(map(is_value, row))) for row in rows if len(row) > 1]
    return sum(n > 0 and not _is_unsplit(row) for row, n in values), sum(n for _, n in values)


def _split_at(name: str, text: str, delimiter: str) -> NumberedRows:
    reader, number = _reader(_lines(text), delimiter), 1
    advice = "Close the quotation mark, or remove it."
    try:
        for row in reader:
            if reader.line_num > number and _swallows_rows(row, delimiter):
                raise InputError(
                    f"{name}, row {number}: a quotation mark opens a cell that swallows the rows "
                    f"below, down to row {reader.line_num}. {advice}"
                )
            yield number, row
            number = reader.line_num + 1
    except csv.Error:
        raise InputError(
            f"{name}, row {number}: a cell runs on for over {csv.field_size_limit():,} "
            f"characters, perhaps from a stray quotation mark. {advice}"
        ) from None


def _swallows_rows(row: Sequence[str], delimiter: str) -> bool:
    inner = (line.split(delimiter) for cell in row for line in cell.split("\n")[1:])
    return any(
        len(cells) >= max(2, len(row) - 1) and any(is_value(cell.strip()) for cell in cells)
        for cells in inner
    )


def _tokens(token: re.Pattern[str], line: str) -> list[str]:
    return [cell.strip('"') for cell in token.findall(line)]


def _token_pattern(lines: Sequence[str]) -> re.Pattern[str]:
    """Whether one space separates cells, or belongs inside them, as in "1 234" or "2 leaves"."""

    def regularity(token: re.Pattern[str]) -> int:
        rows = [_tokens(token, line) for line in lines]
        if token is _PHRASE and _score(rows)[0] < _score([line.split() for line in lines])[0] / 2:
            return 0
        widths = Counter(len(row) for row in rows if len(row) > 1 and not _is_unsplit(row))
        return max(widths.values(), default=0)

    gaps = [len(gap) for line in lines for gap in re.findall(r"(?<=\S) +(?=\S)", line)]
    phrases = [_tokens(_PHRASE, line) for line in lines]
    has_blanks = max(gaps, default=0) > 2 and not any(map(_is_unsplit, phrases))
    has_names = any(re.search(r"[^\W\d] \w|\w [^\W\d]", row[0]) for row in phrases if _is_data(row))
    return _PHRASE if has_blanks and has_names else max(_PHRASE, _WORD, key=regularity)


def _is_data(row: Sequence[str]) -> bool:
    return len(row) > 1 and 3 * sum(map(is_value, row)) >= len(row)


def _split_at_spaces(text: str) -> Iterator[list[str]]:
    """Rows of equal length need only be split. Blank cells have to be found by their position."""
    token = _token_pattern(_sample(text))
    lines = text.expandtabs().split("\n")
    widths = {
        index: len(row) for index, line in enumerate(lines) if _is_data(row := _tokens(token, line))
    }
    starts = None
    if len(set(widths.values())) > 1 or any(_has_blank(lines, token, i) for i in islice(widths, 1)):
        above = [index for index in range(min(widths)) if len(token.findall(lines[index])) > 1]
        for heading in (above[-1:], []):
            table = [lines[index] for index in [*heading, *widths]]
            if (starts := _column_starts(table, token, bool(heading))) is not None:
                widths.update(dict.fromkeys(heading, 0))
                break
    for index, line in enumerate(lines):
        if starts is None or index not in widths:
            yield _tokens(token, line)
            continue
        row = [""] * int(starts[-1])
        for found in token.finditer(line):
            row[starts[found.start()] - 1] = found[0].strip('"')
        yield row


def _has_blank(lines: Sequence[str], token: re.Pattern[str], first: int) -> bool:
    return first > 0 and len(token.findall(lines[first - 1])) != len(token.findall(lines[first]))


def _column_starts(
    lines: Sequence[str], token: re.Pattern[str], has_heading: bool
) -> list[int] | None:
    """For each position in a line, how many columns have begun; None unless the lines line up."""
    if not any("  " in line for line in lines):
        return None
    inked = np.zeros(max(map(len, lines)) + 1, dtype=np.int8)
    for line in lines:
        for found in token.finditer(line):
            inked[found.start() : found.end()] = 1
    starts = np.cumsum(np.diff(inked, prepend=0) == 1).tolist()
    for index, line in enumerate(lines):
        columns = [starts[found.start()] for found in token.finditer(line)]
        if len(set(columns)) < len(columns):
            return None
        if has_heading and index == 0 and len({1, *columns}) < starts[-1]:
            return None
    return starts
