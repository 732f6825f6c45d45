"""Finding the periods: down a column or across a row, whole or as a year beside a season or month."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import islice, pairwise

from iranmacro.data.readers import words
from iranmacro.data.readers.grid import Cell, Grid, as_text, position
from iranmacro.data.readers.labels import Label, read_label
from iranmacro.data.readers.numbers import is_number
from iranmacro.errors import InputError
from iranmacro.script import name_key, plain

# How far from the edges of a sheet the periods are looked for, and how many cells of each line are tried.
_REACH, _SAMPLE = 60, 150


@dataclass(frozen=True)
class Axis:
    """`grid` is turned so that the periods run down `column`. `labels` are by row."""

    grid: Grid
    column: int
    labels: dict[int, Label]
    heading: int | None  # the row that says 'year' or the like
    part_column: int | None = None


def find_axis(grid: Grid) -> Axis | None:
    if stated := grid.source.hint("periods"):
        view = grid.flip() if stated.isdecimal() else grid
        if not re.fullmatch(r"[A-Z]{1,4}|[1-9]\d{0,7}", stated) or position(stated) >= len(view.columns):
            raise InputError(f"{grid.name} has no row or column '{stated}'. Write periods=A or periods=3.")
        return _axis(view, position(stated))
    if len(grid.rows) > 1 and grid.rows[0] and words.role(grid.rows[0][0]) == "period":
        # The usual file, and all that we write, needs no search.
        labels = [read_label(cell) for cell in grid.columns[0][1:]]
        if all(label and label.year for label in labels) and len(set(labels)) == len(labels):
            return _axis(grid, 0)
    scored = [
        (score, view, column)
        for view in (grid, grid.flip())
        for column in _candidates(view)
        if (score := _score(view, column))
    ]
    return _axis(*max(scored, key=lambda entry: entry[0])[1:]) if scored else None


def _candidates(view: Grid) -> Iterator[int]:
    filled = (c for c, cells in enumerate(view.columns) if cells.count("") < len(cells))
    yield from islice(filled, _REACH)
    if not view.flipped:
        for count, column in enumerate(filled, 1):
            if column >= len(view.columns) - 3 or (count < 20_000 and words.role(view.columns[column][0])):
                yield column


def _heading(cells: Sequence[Cell]) -> int | None:
    """The last cell that says 'year' before the periods get going."""
    found, labels = None, 0
    for row, cell in enumerate(cells[:_SAMPLE]):
        if words.role(cell) in words.PERIOD_ROLES:
            found, labels = row, 0
        elif read_label(cell) and (labels := labels + 1) > 1:
            break
    return found


def _score(view: Grid, column: int) -> float:
    """How much a line looks like periods, and not like figures that happen to lie between 1200 and 2999."""
    cells = view.columns[column]
    heading = _heading(cells)
    # Two-digit years are known by their heading alone.
    calendar = (
        view.source.hint("calendar") if heading is not None and words.role(cells[heading]) == "period" else ""
    )
    cells = cells[0 if heading is None else heading + 1 :]
    cells = [*cells[:_SAMPLE], *cells[_SAMPLE :: len(cells) // _SAMPLE + 1]]
    found, plain_ones, numbers = [], [], 0
    for cell in filter(None, cells):
        label = read_label(cell, calendar)
        if label and (label.year or (label.kind == "digits" and heading is not None)):
            found.append(label)
            if is_number(cell):
                plain_ones.append(label)
        elif is_number(cell):
            numbers += 1
    if len(found) <= numbers:
        return 0
    if heading is not None:
        return 3 * len(set(found))
    years = sorted({label.year for label in plain_ones})
    steps = Counter(b - a for a, b in pairwise(years))
    regular = max([steps[1], *(steps[step] for step in (5, 10))])
    if 2 * regular < len(years) - 1:
        regular = 0
    same_year = len(set(plain_ones)) - len(years)
    if strength := len(set(found) - set(plain_ones)) + regular + same_year * (regular > 0 or len(years) == 1):
        return strength + 1
    order = [label.year for label in found]
    likely = all(
        label.kind == "Y" and (1300 <= label.year < 1450 or 1900 <= label.year <= 2100) for label in found
    )
    return 0.5 if likely and not numbers and sorted(order) in (order, order[::-1]) else 0


def _axis(view: Grid, column: int) -> Axis | None:
    cells, calendar = view.columns[column], view.source.hint("calendar")
    heading = _heading(cells)
    start = 0 if heading is None else heading + 1
    labels = {row: label for row in range(start, len(cells)) if (label := read_label(cells[row], calendar))}
    kinds = Counter(label.kind for label in labels.values())
    # A lone date or long number with no figures beside it is part of a title or a footnote.
    odd = {kind for kind in ("digits", "date", "day-or-month") if 2 * kinds[kind] < len(labels)}
    labels = {
        row: label
        for row, label in labels.items()
        if label.kind not in odd or (label.kind != "digits" and any(map(is_number, view.rows[row])))
    }
    dated = [row for row, label in labels.items() if label.year or label.kind == "digits"]
    if not dated:
        return None
    if heading is None and len(dated) > 1 and _is_title(view, dated[0], labels):
        del dated[0]
    if view.flipped or heading is None:
        # A heading such as M1 or May, before any year, is no period.
        labels = {row: label for row, label in labels.items() if row >= dated[0]}
    if all(label.kind == "Y" for label in labels.values()):
        top = dated[0] if view.flipped or heading is None else start
        near = [c for c in (column + 1, column - 1, column + 2, column - 2) if 0 <= c < len(view.columns)]
        for other in sorted(near, key=lambda c: words.role(view.rows[top - 1][c]) != "month"):
            if parts := _parts_beside(view, other, labels, top):
                return Axis(view, column, _joined(view, column, other, labels, parts), heading, other)
    if len(dated) < len(labels):
        parts = {row: label for row, label in labels.items() if not label.year}
        labels = _joined(view, column, column, {row: labels[row] for row in dated}, parts)
    return Axis(view, column, labels, heading)


def _is_title(view: Grid, row: int, labels: dict[int, Label]) -> bool:
    """A year alone in its row, with the names of the series still to come."""
    below = next(r for r in range(row + 1, len(view.rows)) if any(view.rows[r]))
    alone = sum(cell != "" for cell in view.rows[row]) == 1
    return alone and not view.flipped and below not in labels and not any(map(is_number, view.rows[below]))


def _parts_beside(view: Grid, column: int, years: dict[int, Label], start: int) -> dict[int, Label]:
    """The seasons or months in this column from row `start` on, if that is what it holds."""
    cells, last = view.columns[column], max(years)
    heading = next((as_text(cell) for cell in reversed(cells[:start]) if cell != ""), "")
    kind = {"quarter": "Q", "month": "M"}.get(words.role(heading), "")
    guess = {"Q": "Q", "M": "M", "PERIOD": "part", "": "part"}.get(name_key(heading), "")
    parts, others = {}, 0
    for row, cell in enumerate(cells[start:], start):
        label = read_label(cell)
        if label and not label.year and label.kind != "digits":
            parts[row] = label
        elif (kind or guess) and (number := re.fullmatch(r"0?([1-9]|1[0-2])(?:\.0)?", plain(as_text(cell)))):
            parts[row] = Label(kind or guess, 0, int(number[1]), written=f":{number[1]}")
        elif cell != "" and row <= last and (others := others + 1) > len(parts) + _SAMPLE:
            return {}
    distinct = set(parts.values())
    if len(parts) <= (0 if kind else 2 * others) or len(distinct) < 2:
        return {}
    if all(label.calendar for label in distinct) or (kind and not any(label.written for label in distinct)):
        return parts
    # Otherwise 1, 2, 3 may be figures, and M1 and M2 the names of series: years must repeat or be left blank.
    crowded = len(set(years.values())) < len(years) or not parts.keys() <= years.keys()
    named = words.role(heading) in ("name", "code", "label") and not view.flipped
    counter = len(distinct) == len(parts) and all(label.kind == "part" for label in distinct)
    sure = kind or guess or len(distinct) >= (12 if named else 2 if view.flipped else 4)
    return parts if crowded and sure and not counter else {}


def _joined(
    view: Grid, column: int, part_column: int, years: dict[int, Label], parts: dict[int, Label]
) -> dict[int, Label]:
    """Each season or month with its year, which a table often gives only once."""
    labels, year, inherited = {}, 0, False
    for row in sorted(years | parts):
        if row in years:
            year = years[row].year
        elif not year or (part_column != column and view.rows[row][column] != ""):
            if words.is_summary(view.rows[row][column]):
                continue
            raise InputError(
                f"{view.at(row, part_column)}: {view.quote(row, part_column)} has no year. "
                "Write the year beside it."
            )
        inherited |= row not in years
        if row in parts:
            labels[row] = parts[row]._replace(year=year)
        elif (
            part_column == column
            or view.rows[row][part_column] == ""
            or _is_whole_year(view.rows[row][part_column])
        ):
            labels[row] = years[row]
        else:
            raise InputError(
                f"{view.at(row, part_column)}: {view.quote(row, part_column)} is no season or month. Correct it, "
                f"or leave out {view.row_name(row)} with {view.with_hint(skip=view.row_id(row))}."
            )
    if inherited:
        _check_order(view, part_column, labels, years)
    return labels


def _is_whole_year(cell: Cell) -> bool:
    return words.is_summary(cell) or name_key(as_text(cell)) in words.keys("year annual سال سالانه کل کلسال")


def _check_order(view: Grid, column: int, labels: dict[int, Label], years: dict[int, Label]) -> None:
    """A year written beside the middle or the last of its seasons would date the others wrongly."""
    parts = [(row, label) for row, label in labels.items() if label.kind != "Y"]
    moves = [
        (row, label.part > before.part)
        for (_, before), (row, label) in pairwise(parts)
        if row not in years and label.year == before.year and label.part != before.part
    ]
    forward = 2 * sum(up for _, up in moves) >= len(moves)
    for row, up in moves:
        if up != forward:
            raise InputError(
                f"{view.at(row, column)}: {view.quote(row, column)} is out of order within {labels[row].year}, "
                "so its year is in doubt. Write the year beside every season or month."
            )
