"""Points from an Excel workbook. A sheet is read as a text table is, with its rows as the lines."""

import io
import re
import warnings
from collections.abc import Collection

import openpyxl

from agent.files.points.arrays import join_tables
from agent.files.points.dialect import SHEET_SEPARATOR, Dialect
from agent.files.points.pixels import without_invalid_pixels
from agent.files.points.table import NoPointsError, PointFileError, PointOptions, PointTable
from agent.files.points.texts import parse_text


def parse_workbook(content: bytes, options: PointOptions, names: Collection[str]) -> PointTable:
    sheets = _sheets_as_text(content, options)
    if options.sheet is not None:
        if options.sheet not in sheets:
            raise PointFileError(f"it has no sheet {options.sheet!r}; its sheets are {', '.join(sheets)}")
        sheets = {options.sheet: sheets[options.sheet]}
    tables, faults = {}, {}
    for title, text in sheets.items():
        try:
            tables[title] = without_invalid_pixels(parse_text(text + "\n", options, names))
        except NoPointsError:
            continue
        except PointFileError as error:
            faults[title] = re.sub(r"^line ", "row ", str(error))
    cure = "; choose a sheet with --sheet" if tables and faults else ""
    for title, fault in faults.items():
        raise PointFileError(f"sheet {title!r}: {fault}{cure}")
    if not tables:
        raise NoPointsError("no sheet holds rows of x y z")
    if len(tables) == 1:
        return next(iter(tables.values()))
    if all(title in names for title in tables) and len({table.units for table in tables.values()}) == 1:
        return join_tables(tables)
    raise PointFileError(f"several sheets hold points ({', '.join(tables)}); choose one with --sheet")


def _sheets_as_text(content: bytes, options: PointOptions) -> dict[str, str]:
    sheets = {}
    try:
        with warnings.catch_warnings():
            # They concern styles and extensions, which hold no points.
            warnings.simplefilter("ignore")
            book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
            for sheet in book.worksheets:
                # Some programs state a wrong size, which would cut rows off.
                sheet.reset_dimensions()
                rows = sheet.iter_rows(values_only=True)
                sheets[sheet.title] = "\n".join(_line(row, options) for row in rows)
    except Exception as error:  # openpyxl lets through whatever zipfile and its XML parser raise
        raise PointFileError(f"it is not a whole Excel workbook: {error}") from None
    return sheets


def _line(row: tuple[object, ...], options: PointOptions) -> str:
    return SHEET_SEPARATOR.join(_cell(value, options) for value in row).rstrip(SHEET_SEPARATOR)


def _cell(value: object, options: PointOptions) -> str:
    if isinstance(value, float):
        return repr(value).replace(".", ",") if options.decimal == "comma" else repr(value)
    text = "" if value is None else re.sub(r"[\r\n\x1f]", " ", str(value))
    # Typed with a decimal comma, it stays text beside the true numbers.
    if (
        options.decimal is None
        and "," in text
        and (number := Dialect(";", ",").number(text.strip())) is not None
    ):
        return repr(number)
    return text
