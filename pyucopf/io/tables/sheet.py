"""From the rows of a CSV file or a worksheet to a table: where the header is, and what the cells say."""

from collections.abc import Callable, Sequence

from ...data.table import Cell, Table
from ...errors import InputError
from .cells import Notation, parse_cell, parse_name
from .headers import INDEX, WITHOUT_HEADER, is_header, is_index, is_label, is_remark

Row = tuple[int, list[str | float]]  # the line, and the cells as the file has them

TITLE_ROWS = 50  # how far down the header is looked for
_LISTS = ("areas", "zones", "gens", "units", "generators", "periods", "steps")  # in which 1,2 is no decimal


def named_columns(names: Sequence[str], columns: Sequence[list[Cell]], place: str) -> dict[str, list[Cell]]:
    """Pair names with columns. A column with neither a name nor content is padding, and is left out."""
    named: dict[str, list[Cell]] = {}
    seen = set()
    for number, (name, cells) in enumerate(zip(map(str.strip, names), columns, strict=True), 1):
        if name.casefold() in seen and is_remark(name) and name.casefold() != "name":
            name = f"#{name} {number}"
        if name.casefold() in seen:
            raise InputError(f'{place}: column "{name}" appears twice.')
        if name:
            named[name] = cells
            seen.add(name.casefold())
        elif any(cell is not None for cell in cells):
            raise InputError(f"{place}: column {number} has no name in the header.")
    return named


def known_names(cells: Sequence[str | float]) -> int:
    """How many cells are names of columns. The header is the first row with the most."""
    return sum(is_header(cell) for cell in cells if isinstance(cell, str))


def filled(cells: Sequence[str | float]) -> list[str | float]:
    return [cell for cell in cells if str(cell).strip()]


def make_table(rows: list[Row], source: str, separator: str, kind: str) -> Table:
    """``kind`` says which table it is, as some may do without a header."""
    used = [index for index, (_, cells) in enumerate(rows) if filled(cells)]
    if not used:
        raise InputError(f"{source}: the file is empty.")
    start = _header_index(rows, used[:TITLE_ROWS])
    first_line, first = rows[start]
    header_line, header = first_line, [str(cell) for cell in first]
    width = max(index for index, name in enumerate(header, 1) if name.strip())
    if _is_data(first):
        if kind not in WITHOUT_HEADER:
            raise InputError(f"{source}, line {first_line}: expected column names, but found a number.")
        header_line, header = 0, list(WITHOUT_HEADER[kind][:width])
    body = rows[start + 1 if header_line else start : used[-1] + 1]
    if len(header) == 1 and separator == ",":  # its commas are decimal marks
        body, separator = [(line, [",".join(map(str, row))]) for line, row in body], ""
    # In a table of one column a blank line is a blank cell, so leaving it out would shift the later rows.
    body = [(line, row or [""] * width) for line, row in body if len(filled(header)) == 1 or filled(row)]
    longest = max((len(row) for _, row in body), default=width)
    if not known_names(header[longest:]):  # spare names, with no cells under them
        header, width = header[:longest], min(width, longest)
    for line, row in body:
        if len(row) < width or filled(row[len(header) :]):
            cause = f"this row has {len(row)} values, but line {first_line} has {len(header)}"
            has_commas = separator == "," and len(row) > width
            hint = " With decimal commas, separate the values by semicolons." if has_commas else ""
            raise InputError(f"{source}, line {line}: {cause}.{hint}")
    lines = [line for line, _ in body]
    texts = [[row[index] if index < len(row) else "" for _, row in body] for index in range(len(header))]
    before = next(index for index, name in enumerate(header) if name.strip()) - 1
    if before >= 0 and filled(texts[before]):
        header[before] = INDEX
    plain = [_plain_reader(name.strip()) for name in header]
    notation = Notation(
        (cell for read, cells in zip(plain, texts, strict=True) if not read for cell in cells), separator
    )
    columns = [
        list(map(read, cells)) if read else notation.parse(cells, source, lines)
        for read, cells in zip(plain, texts, strict=True)
    ]
    return Table(named_columns(header, columns, f"{source}, line {first_line}"), source, lines, header_line)


def _plain_reader(header: str) -> Callable[[str | float], Cell] | None:
    """For a column whose cells are not amounts."""
    if is_label(header) or is_index(header) or header.casefold() in _LISTS:
        return parse_cell
    if header.casefold() in ("label", "contingency", "scenario"):
        return _parse_label
    return parse_name if is_remark(header) else None


def _parse_label(cell: str | float) -> Cell:
    """7.0 is 7, but 1.10 is not 1.1."""
    number = parse_cell(cell)
    return number if isinstance(number, float) and number.is_integer() else parse_name(cell)


def _is_data(cells: Sequence[str | float]) -> bool:
    return all(isinstance(parse_cell(str(cell).replace(",", ".")), float) for cell in filled(cells))


def _header_index(rows: list[Row], candidates: list[int]) -> int:
    """Rows above the header are a title, but a row of numbers never is."""
    data = next((place for place, index in enumerate(candidates) if _is_data(rows[index][1])), len(candidates))
    best = max(candidates[: data or 1], key=lambda index: known_names(rows[index][1]))
    if known_names(rows[best][1]):
        return best
    return next((index for index in candidates[:data] if len(filled(rows[index][1])) > 1), candidates[0])
