"""From runs of rows to square blocks, with rows and columns matched by stage."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from . import limits
from .cells import is_missing, is_number, is_word, quote
from .dates import is_calendar, parse_date
from .grid import SPACES, Area, Grid
from .headings import DATE, SITE, YEAR, role
from .matrix_rows import Run, counts_up, find_runs, is_beside_matrix, loosely, too_many_matrices
from .reading import list_some

_GROUP = role("", "matrix period interval transition treatment")
_LABELS = role("", "stage stages class age to from tofrom fromto")
_EXTRA = role("", "id n0 initial start abundance count number note notes comment comments")
_AUTOMATIC = re.compile(r"[VX]?\d+|\[\d*,\d*\]")


@dataclass(frozen=True)
class Block:
    """One matrix, with its rows in the order of its columns."""

    label: str
    cells: Area
    stages: list[str] | None
    corner: str


@dataclass
class _Frame:
    """The roles of the columns of one run."""

    grid: Grid
    header: int | None
    headings: list[str]
    group: int | None
    labels: int | None
    values: list[int]


def find_blocks(grid: Grid, stages: Sequence[str] | None) -> list[Block]:
    blocks: list[Block] = []
    header = None
    for run in find_runs(grid):
        header = header if run.header is None else run.header
        frame = _frame(grid, header, run.rows)
        for label, rows in _split(frame, run):
            blocks.append(_block(frame, label, rows, stages))
            if len(blocks) > limits.MATRICES:
                raise too_many_matrices(grid)
    if not blocks:
        raise grid.error("there is no block of numbers. Give a row and a column for each stage.")
    return blocks


def _frame(grid: Grid, header: int | None, rows: list[int]) -> _Frame:
    codes = grid.codes[rows]
    headings = [""] * grid.width if header is None else grid.row(header)
    filled = np.flatnonzero(codes.any(axis=0)).tolist()
    if header is not None and _lacks_corner(grid, header, rows):
        headings = ["", *headings[:-1]]
    elif header is not None and not _covers(grid, header, rows, filled):
        grid.ignore(header)
        header, headings = None, [""] * grid.width
    columns = [at for at in range(grid.width) if headings[at] or at in filled]
    worded, numeric = (grid.test(test, codes).sum(axis=0) for test in (is_word, is_number))

    def texts(column: int) -> list[str]:
        return [grid.texts[code] for code in codes[:, column] if code]

    def is_group(column: int) -> bool:
        named = any(kind.is_name(headings[column]) for kind in (YEAR, DATE, SITE, _GROUP))
        return bool(texts(column)) and (named or all(map(is_calendar, texts(column))))

    groups = [column for column in columns[:3] + columns[-1:] if is_group(column)]
    varying = [column for column in groups if len(set(texts(column))) > 1]
    columns = [column for column in columns if column not in groups]
    names = {loosely(heading) for heading in headings if heading}
    text_columns = [column for column in columns if worded[column] > numeric[column]]
    unheaded = [
        column
        for column in columns[:2]
        if header is not None and (not headings[column] or _LABELS.is_name(headings[column]))
    ]
    candidates = [*text_columns, *unheaded]
    if len(columns) > 1 and not candidates and _repeats_header(texts(columns[0]), headings):
        candidates = columns[:1]
    labels = max(candidates, key=lambda at: len(names & set(map(loosely, texts(at)))), default=None)
    if labels is not None and labels > columns[0] and not names & set(map(loosely, texts(labels))):
        # Words beyond the first numbers are notes, or a column of faulty cells.
        first = next((at for at in columns if numeric[at] and at not in unheaded), grid.width)
        labels = next((at for at in candidates if at < first), None)
    stage_names = set() if labels is None else set(map(loosely, texts(labels)))
    values = []
    for column in columns:
        is_stage = bool(headings[column]) and loosely(headings[column]) in stage_names
        is_note = column in text_columns and not numeric[column] and len(rows) > 1
        if column != labels and (is_stage or not (is_note or column in unheaded)):
            values.append(column)
        elif column != labels:
            _ignore_column(grid, headings, column)
    return _Frame(grid, header, headings, next(iter(varying or groups), None), labels, values)


def _repeats_header(texts: list[str], headings: list[str]) -> bool:
    return len(texts) > 1 and set(texts) <= set(headings) and not is_number(headings[0])


def _lacks_corner(grid: Grid, header: int, rows: list[int]) -> bool:
    """Whether the first name stands above the row labels, as R and many people write it."""
    first = grid.text(header, 0)
    if not first or grid.codes[header, -1]:
        return False
    labels = [grid.text(row, 0) for row in rows]
    is_short = bool(grid.delimiter) and (grid.lengths[rows] == grid.lengths[header] + 1).all()
    is_square = len(grid.filled(header)) == len(rows)
    names_stage = loosely(first) in map(loosely, labels)
    return names_stage or (is_short and is_square and (counts_up(labels) or is_word(labels[0])))


def _covers(grid: Grid, header: int, rows: list[int], filled: list[int]) -> bool:
    """Whether a row of words is a header, and not a title that has commas in it."""
    headed = np.flatnonzero(grid.codes[header]).tolist()
    labels = {loosely(grid.texts[code]) for code in grid.codes[np.ix_(rows, filled[:2])].ravel()}
    if any(is_word(name) and loosely(name) in labels for name in grid.filled(header)):
        return True
    is_apart = grid.follows_gap(header + 1) or grid.delimiter == SPACES
    return set(filled[1:]) <= set(headed) and not (is_apart and len(headed) > len(filled))


def _ignore_column(grid: Grid, headings: list[str], column: int) -> None:
    grid.account.note("Ignored columns", quote(headings[column] or f"column {grid.letter(column)}"))


def _split(frame: _Frame, run: Run) -> Iterator[tuple[str, list[int]]]:
    """One matrix for each value of a year column, or for each square between empty rows."""
    grid = frame.grid
    if frame.group is not None:
        groups: dict[str, list[int]] = {}
        label = ""
        for row in run.rows:  # a blank continues the year above, as under a merged cell
            label = grid.text(row, frame.group) or label
            groups.setdefault(str(label), []).append(row)
        yield from groups.items()
        return
    year = re.search(r"(?<!\d)(1[89]|20)\d\d(?!\d)( ?[-/–] ?\d+)?", run.title)
    starts = [0, *(at for at, row in enumerate(run.rows) if at and grid.follows_gap(row))]
    pieces = [run.rows[start:end] for start, end in pairwise([*starts, len(run.rows)])]
    if len(pieces) > 1 and len(frame.values) > 1 and {len(frame.values)} == set(map(len, pieces)):
        yield from (("", piece) for piece in pieces)
    else:
        yield year[0] if year else run.title, run.rows


def _block(frame: _Frame, label: str, rows: list[int], stages: Sequence[str] | None) -> Block:
    grid, columns = frame.grid, frame.values
    across = {column: frame.headings[column] for column in columns if frame.headings[column]}
    down = {} if frame.labels is None else {row: grid.text(row, frame.labels) for row in rows}
    key = _matching_key(list(across.values()), list(down.values()))
    shared = set(map(key, across.values())) & set(map(key, down.values())) - {""}
    wanted = None if stages is None else {key(name) for name in stages}

    def is_extra(name: str) -> bool:
        if wanted is not None:
            return key(name) not in wanted
        return key(name) not in shared and (is_beside_matrix(name) or _EXTRA.is_name(name))

    if shared or len(rows) != len(columns):
        for row in [row for row in down if is_extra(down[row])]:
            grid.ignore(row)
            rows = [other for other in rows if other != row]
            del down[row]
        for column in [column for column in across if is_extra(across[column])]:
            _ignore_column(grid, frame.headings, column)
            columns = [other for other in columns if other != column]
            del across[column]
    if max(len(rows) if len(columns) > limits.STAGES else 0, len(columns)) > limits.STAGES:
        raise grid.error(f"there are more stages than the limit of {limits.STAGES:,}. Use fewer.")
    if not rows or not columns:
        raise grid.error("no row and column of numbers carry the name of a stage. Check the names.")
    _check_names(frame, across, down, key)
    if shared and len(across) == len(columns):
        rows = _in_column_order(frame, across, down, key)
    _check_shape(frame, rows, columns, named=bool(across or down))
    names = _choose_names(grid, list(across.values()), [down[row] for row in rows if down], shared)
    corner = "" if frame.labels is None else frame.headings[frame.labels]
    if frame.header is not None:
        grid.account.note("Header row", str(grid.row_numbers[frame.header]))
    return Block(label, Area(grid, np.array(rows), columns), names, corner)


def _matching_key(across: list[str], down: list[str]) -> Callable[[str], str]:
    is_safe = all(
        len(set(map(loosely, names))) == len(set(map(str.casefold, names)))
        for names in (across, down)
    )
    return loosely if is_safe else str.casefold


def _check_names(
    frame: _Frame, across: dict[int, str], down: dict[int, str], key: Callable[[str], str]
) -> None:
    grid, header, labels = frame.grid, frame.header or 0, frame.labels or 0
    for places in (
        {(header, at): across[at] for at in across},
        {(at, labels): down[at] for at in down},
    ):
        seen = set()
        for place, name in places.items():
            problem = ""
            if not name:
                problem = "should name the stage of its row. Fill it in, or delete the row."
            elif key(name) in seen:
                problem = (
                    "names a stage for the second time. Give each stage one row and one column, "
                    "and put several matrices one below another, each under its own headings."
                )
            elif re.fullmatch(r"\d{4}-\d\d-\d\d", name) and parse_date(name):
                problem = (
                    "is a date, where the name of a stage should be. Spreadsheets turn names such "
                    "as 2-4 into dates. Format the cell as text, and type it again."
                )
            if problem:
                raise grid.error(f"{quote(name) if name else 'the empty cell'} {problem}", *place)
            seen.add(key(name))


def _in_column_order(
    frame: _Frame, across: dict[int, str], down: dict[int, str], key: Callable[[str], str]
) -> list[int]:
    grid = frame.grid
    rows = {key(name): row for row, name in down.items()}
    columns = {key(name): column for column, name in across.items()}
    shape = f"the matrix is not square ({len(rows)} rows, {len(columns)} columns): "
    shape = shape if len(rows) != len(columns) else ""
    advice = "Spell each stage alike on both sides, or list the stages to be read with stages=."
    for name in [name for name in rows if name not in columns]:
        problem = f"{shape}no column is headed {quote(down[rows[name]])}. {advice}"
        raise grid.error(problem, rows[name], frame.labels)
    for name in [name for name in columns if name not in rows]:
        problem = f"{shape}no row is labelled {quote(across[columns[name]])}. {advice}"
        raise grid.error(problem, frame.header, columns[name])
    if list(rows) != list(columns):
        grid.account.note("Order", "the rows were put in the order of the columns")
    return [rows[name] for name in columns]


def _check_shape(frame: _Frame, rows: list[int], columns: list[int], named: bool) -> None:
    grid = frame.grid
    first, last = grid.row_numbers[[min(rows), max(rows)]]
    if grid.delimiter:
        lengths = grid.lengths[rows]
        if (short := lengths < grid.column_numbers[columns[-1]]).any():
            row = rows[int(short.argmax())]
            problem = f"{grid.line(row)} has fewer cells than the matrix is wide"
            if grid.delimiter != "\t":  # editors trim tabs from the ends of lines, but no commas
                raise grid.error(
                    f"{problem}, so it is not square. Give each row a number for every stage, "
                    "with 0 for none and no comma inside a number.",
                    row,
                )
            grid.account.cautions.append(f"The row {problem}. Its last cells were read as 0.")
    if len(rows) != len(columns):
        raise grid.error(
            f"the matrix in rows {first} to {last} has {len(rows)} rows and {len(columns)} columns "
            "of numbers, so it is not square. Give each stage one row and one column, with 0 in "
            "any that is wholly empty, and label them alike. To leave out other rows, "
            "give the first and last row of the matrix with rows=."
        )
    has_blanks = grid.test(is_missing, grid.codes[np.ix_(rows, columns)]).any()
    has_holes = last - first >= len(rows) and np.ptp(grid.column_numbers[columns]) >= len(columns)
    if not named and has_blanks and has_holes:
        raise grid.error(
            f"the matrix in rows {first} to {last} has an empty row and an empty column, which may "
            "be stages or only gaps. Write 0 in them, or delete them."
        )


def _choose_names(
    grid: Grid, across: list[str], down: list[str], shared: set[str]
) -> list[str] | None:
    """R alters the names of columns but not those of rows, and numbers whatever has no name."""
    if shared:
        same = [name.casefold() for name in across] == [name.casefold() for name in down]
        altered = any(re.match(r"X[\d.]|.*\w\.\w|from[ _]|.*\(t\)", name) for name in across)
        return down if down and (same or altered or len(across) != len(down)) else across
    sides = [names for names in (down, across) if not all(map(_AUTOMATIC.fullmatch, names))]
    if len(sides) == 2:
        grid.account.cautions.append(
            f"The rows ({list_some(down)}) and the columns ({list_some(across)}) have different "
            "names, and were taken to be the same stages in the same order."
        )
    return sides[0] if sides else None
