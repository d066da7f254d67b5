"""Excel workbooks. The archive is measured first, since a few kilobytes can unzip to gigabytes."""

import re
import warnings
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from io import BytesIO
from typing import Any
from zipfile import ZipFile, ZipInfo

from openpyxl import load_workbook
from openpyxl.utils import column_index_from_string
from openpyxl.utils.datetime import MAC_EPOCH

from admitplan.errors import BadInput, Refusal
from admitplan.reading.formats.sheet import Merge, Row, Sheet, fill_merged
from admitplan.reading.formats.values import cell_text
from admitplan.reading.limits import MAX_CELLS, MAX_COLUMNS, MAX_UNZIPPED_BYTES, check_size, too_large

# They are about styles and extensions, which do not matter here.
warnings.filterwarnings("ignore", module="openpyxl")

_CHUNK = 2 * 1024 * 1024
_MAX_LOADED_WHOLE = 8 * 1024 * 1024
_MAX_TAGS = 6 * MAX_CELLS
_NEVER_LOADED = re.compile(r"xl/(pivotCache|media|drawings|model|embeddings|calcChain|comments|externalLinks)")
_MERGE = re.compile(rb'mergeCell ref="([A-Z]{1,3})(\d{1,7}):[A-Z]{1,3}(\d{1,7})"')


def xlsx_sheets(content: bytes) -> Iterator[Sheet]:
    with _damage_refused():
        merges = _survey(content)
        book = load_workbook(BytesIO(content), read_only=True, data_only=True, keep_links=False)
    sheet: Any
    for sheet in book.worksheets:
        # Many programs write a wrong size, and the rows past it would be dropped.
        sheet.reset_dimensions()
        yield Sheet(
            fill_merged(_rows(sheet), merges.get(sheet._worksheet_path, [])),
            sheet.title,
            hidden=sheet.sheet_state != "visible",
            counts_days_from_1904=book.epoch == MAC_EPOCH,
        )


@contextmanager
def _damage_refused() -> Iterator[None]:
    try:
        yield
    except Refusal:
        raise
    except Exception:  # The zip, XML and workbook layers each fail in many ways.
        raise BadInput("The workbook is damaged or incomplete. Save it again as xlsx or CSV.") from None


def _rows(sheet: Any) -> Iterator[Row]:
    padded = 0
    with _damage_refused():
        for line, cells in enumerate(sheet.iter_rows(), 1):
            padded += len(cells)
            check_size(cells=padded, line=line)
            yield line, [_text(cell) for cell in cells]


def _text(cell: Any) -> str:
    value = cell.value
    if isinstance(value, str):
        return value.replace("_x000D_", "")
    return cell_text(value, cell.number_format if isinstance(value, int | float) else None)


def _survey(content: bytes) -> dict[str, list[Merge]]:
    """Refuse what is too large without parsing it, and find the merged cells, which streaming does not report."""
    with ZipFile(BytesIO(content)) as archive:
        parts = archive.infolist()
        if sum(part.file_size for part in parts) > MAX_UNZIPPED_BYTES:
            raise too_large(f"more than {MAX_UNZIPPED_BYTES // 2**20} MB when unzipped")
        if not any(part.filename.startswith("xl/") and part.filename.endswith("workbook.xml") for part in parts):
            raise BadInput(
                "The file is a zip archive or another kind of document (such as ods, xlsb, Numbers or Word), "
                "not an xlsx workbook. Save the table as xlsx or CSV."
            )
        totals = Counter[str]()
        return {
            part.filename: _survey_part(archive, part, totals)
            for part in parts
            if not _NEVER_LOADED.match(part.filename)
        }


def _survey_part(archive: ZipFile, part: ZipInfo, totals: Counter[str]) -> list[Merge]:
    merges: list[Merge] = []
    rows = 0
    with archive.open(part) as stream:
        chunk = stream.read(_CHUNK)
        item_end = b"row>" if b"sheetData" in chunk else b"si>" if re.search(rb"[<:]sst\b", chunk[:500]) else None
        if item_end is None:
            if part.file_size > _MAX_LOADED_WHOLE:
                raise too_large(f"more than {_MAX_LOADED_WHOLE // 2**20} MB of styles or settings when unzipped")
            return []
        rest = b""
        while chunk:
            totals["tags"] += chunk.count(b"<")
            *items, rest = (rest + chunk).split(item_end)
            if item_end == b"row>":
                rows += sum(b"v>" in item or b"is>" in item for item in items)
                totals["cells"] += chunk.count(b"<c ") + chunk.count(b"<c>") + chunk.count(b"<c/")
            check_size(rows, MAX_CELLS + 1 if totals["tags"] > _MAX_TAGS else totals["cells"])
            if len(rest) > 2 * _CHUNK:
                raise too_large(f"a row of more than {MAX_COLUMNS:,} columns, or an oversized cell")
            chunk = stream.read(_CHUNK)
    for column, first, last in _MERGE.findall(rest):
        if first != last:
            merges.append(Merge(int(first), int(last), column_index_from_string(column.decode()) - 1))
    return merges
