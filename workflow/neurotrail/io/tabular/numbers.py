"""Numbers with a decimal point or comma, and with or without grouped thousands."""

import re
from collections.abc import Iterable
from contextlib import suppress

import numpy as np

from neurotrail.io.tabular.cells import CellError, Cells, distinct, shown
from neurotrail.model import Floats

MISSING = {"", "na", "n/a", "#n/a", "<na>", "nan", "-nan", "null", "none", "-", "\u2013", "\u2014"}
# Digits and signs as East Asian keyboards type them.
FULL_WIDTH = {ord(letter) + 0xFEE0: letter for letter in "0123456789+-."}
# Dashes for the minus sign; blanks and apostrophes between thousands.
SIGNS = str.maketrans("\u2212\u2013\xa0\u2009\u202f\u2019", "--   '") | FULL_WIDTH
NUMBER = {
    mark: re.compile(
        rf"[+-]?(?=[{mark}]?\d)(\d*|[1-9]\d{{0,2}}([{group} ']\d{{3}})+)([{mark}]\d*)?"
        r"([eE][+-]?\d+)?",
        re.ASCII,
    )
    for mark, group in (".,", ",.")
}


def decimal_marks(texts: Iterable[str]) -> set[str]:
    """Return the marks that some number among `texts` proves, as ``0,5`` does and ``1,234`` not."""
    proven: set[str] = set()
    for text in texts:
        if len(text) < 50 and ("," in text or "." in text):
            marks = _possible_marks(text.translate(SIGNS))
            proven.update(marks if len(marks) == 1 else ())
    return proven


def parse_numbers(cells: Cells, table_marks: set[str], *, whole: bool = False) -> Floats:
    """Return the cells as float64, with NaN for those that are missing.

    Args:
        cells: One column.
        table_marks: The marks that the table proves. They settle ``1,234`` and ``1.234`` if the
            column does not.
        whole: Whether the numbers are meant to be whole, which settles them if neither does.
    """
    step = max(len(cells) // 500, 1)
    own = decimal_marks(cell.decode() for cell in cells[::step].tolist())
    fallback = table_marks if len(table_marks) == 1 else set()
    if not own and not fallback:
        own = _implied_by_whole_numbers(cells, whole=whole)
    values = np.empty(len(cells))
    for start in range(0, len(cells), 2**18):
        part = cells[start : start + 2**18]
        try:
            plain = _parse_plain(part, own or fallback)
            values[start : start + len(part)] = (
                _parse_any(part, own, fallback) if plain is None else plain
            )
        except CellError as error:
            raise CellError(start + error.row, str(error)) from None
    return values


def _implied_by_whole_numbers(cells: Cells, *, whole: bool) -> set[str]:
    """Return the decimal marks that remain if a column's only mark seems to group thousands."""
    letters = cells.tobytes() if cells.dtype.kind == "S" else b"".join(cells.tolist())
    group = "," if b"," in letters else "."
    if group.encode() not in letters or decimal_marks(texts := distinct(cells)[0]):
        return set()
    bare = [text.lstrip("-") for text in texts if text.lstrip("-").isdecimal()]
    marked = [text for text in texts if group in text]
    # A format that writes 5 without decimals would write 1.8, not 1.800. And next to 900, 1,234
    # is hardly meant to be near 1.
    is_padded = bool(bare) and any(text.endswith("0") for text in marked)
    is_large = any(len(text) > 2 for text in bare)
    if group == ",":
        return {"."} if whole or is_padded or is_large else set()
    if whole:
        return {","} if is_padded or is_large else set()
    return {".", ","} if is_padded and is_large else set()  # which is refused as ambiguous


def _parse_plain(cells: Cells, proven: set[str]) -> Floats | None:
    if cells.dtype.kind != "S":
        return None
    letters = cells.tobytes()
    # Python would read 1_000, and the point in 1.000 may group thousands.
    if b"_" in letters or ("," in proven and b"." in letters):
        return None
    if proven == {","}:
        cells = np.frombuffer(letters.replace(b",", b"."), cells.dtype)
    with suppress(ValueError), np.errstate(over="ignore"):
        return np.where(cells == b"", b"nan", cells).astype(np.float64)
    return None


def _parse_any(cells: Cells, own: set[str], fallback: set[str]) -> Floats:
    texts, codes = distinct(cells)
    proven = own | decimal_marks(texts) or fallback
    values = np.empty(len(texts))
    for code, text in enumerate(texts):
        try:
            values[code] = _parse(text, proven)
        except ValueError as error:
            raise CellError(int(np.argmax(codes == code)), f"{shown(text)} {error}") from None
    return values[codes]


def _parse(text: str, proven: set[str]) -> float:
    text = text.translate(SIGNS).removeprefix("'")
    if text.lower() in MISSING:
        return np.nan
    if text.lower().lstrip("+-") in ("inf", "infinity"):
        return -np.inf if text[0] == "-" else np.inf
    marks = _possible_marks(text)
    if not marks:
        raise ValueError("is not a number. Write digits only, such as 12.5, without a unit.")
    if len(marks) == 2 and (
        (len(proven) != 1 and "," in text) or (len(proven) == 2 and "." in text)
    ):
        sign, name = (",", "comma") if "," in text else (".", "point")
        raise ValueError(
            f"may have a decimal {name} or a {name} between thousands. Write it as "
            f"{text.replace(sign, '.')}0 or {text.replace(sign, '')}."
        )
    mark = marks[-1] if proven == {","} else marks[0]
    return float(re.sub(rf"[^\deE+\-{mark}]", "", text).replace(",", "."))


def _possible_marks(text: str) -> list[str]:
    return [mark for mark, pattern in NUMBER.items() if pattern.fullmatch(text)]
