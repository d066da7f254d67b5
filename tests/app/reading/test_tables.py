import io
import zipfile
from datetime import date

import pytest
from openpyxl.utils.datetime import MAC_EPOCH

from admitplan.basics.errors import BadInput, TooLarge
from admitplan.reading import MAX_BYTES
from tests.app.reading import writers
from tests.app.reading.samples import HEADER, read, understood

NAMES = HEADER.split(",")
ONE, TWO = ("001", "ENT", "Cat 1", "2026-11-03"), ("002", "General Surgery", "Cat 2", "2026-11-24")
FIRST, SECOND = ",".join(ONE), ",".join(TWO)


@pytest.mark.parametrize(
    "text",
    [
        f"{FIRST}\n{SECOND}",
        f"{FIRST}\n{SECOND}\n{HEADER}",
        f"{HEADER}\n{FIRST}\n\ufeff{HEADER}\n{SECOND}\n\x1a",
        f"{HEADER}\n{FIRST}\n\nurgency,listed_on,patient_id,specialty\nCat 2,2026-11-24,002,General Surgery",
        f"Patient,Surgical,Urgency,Date\nID,Specialty,Category,Listed\n{FIRST}\n{SECOND}",
        f"{HEADER}\n(text),,,yyyy-mm-dd\n{FIRST}\n{SECOND}\n2,,,",
        f"{HEADER}\nENT\n{FIRST}\nENT total,1\n,General Surgery,,\n{SECOND}\nGrand total,2,2,2",
        f"#TYPE System.Data.DataRow\n{HEADER}\n-----,---,--,--\n{FIRST}\n{SECOND}\n\n(2 rows affected)",
        f'"Patient\nID",[Specialty],wl.urgency,"Listed on *"\n{FIRST}\n{SECOND}',
        f'{HEADER},notes\n{FIRST},"two\nlines, and a ""quote"""\n{SECOND},unquoted, comma',
        f"Procedure,{HEADER}\nTotal hip replacement,{FIRST}\nNote: left side,{SECOND}",
        "\n".join(",".join(f"'{cell}'" for cell in row) for row in (NAMES, ONE, TWO)),
        writers.delimited([NAMES, ONE, TWO], " "),
        f"{HEADER},State\n{FIRST},NSW\nSt Elsewhere,,,18/12/2026\n{SECOND},VIC\n18/12/2026 09:14\n1 / 1",
        "MIME-Version: 1.0\nContent-Type: text/html\nContent-Transfer-Encoding: quoted-printable\n\n"
        + writers.html([NAMES, ONE, TWO]).replace("Surgery", "Sur=\ngery"),
        "\n".join(map("  ".join, writers.padded([["", *NAMES], [0, *ONE], [1, *TWO]]))),
        "| " + "\n| ".join(map(" | ".join, [NAMES, [":--"] * 4, ONE, TWO])),
    ],
)
def test_ways_of_laying_out_a_table(text):
    assert understood(text) == [ONE, TWO]


@pytest.mark.parametrize(
    "line",
    [
        "003",
        "003,ENT",
        ",,,2026-11-03",
        "003;ENT;Cat 1;2026-11-03",
        "003 ENT Cat 1 2026-11-03",
        "003,ENT,1,2026-11-03,5",
    ],
)
def test_a_broken_row_is_a_fault_and_never_taken_for_a_footer(line):
    assert {fault.line for fault in read(f"{HEADER}\n{FIRST}\n{line}").faults} == {3}


def test_a_stray_quote_does_not_swallow_rows():
    with pytest.raises(BadInput, match=r"line 2: .*not closed"):
        read(f'{HEADER},notes\n{FIRST},"urgent\n{SECOND},fine')


def test_lines_are_counted_as_an_editor_shows_them():
    assert read(f'Title\n\n{HEADER},notes\n{FIRST},"two\nlines"\n003,Skin,1,2026-11-03').faults[0].line == 6


def test_a_total_that_disagrees_is_pointed_out():
    assert "total of 3" in read(f"{HEADER}\n{FIRST}\nTotal: 3").notes[0]


def test_a_repeated_row_counts_once_and_two_entries_need_their_ids():
    repeated = read(f"{HEADER},side\n{FIRST},left\n{FIRST},left\n{FIRST},right")
    assert (len(repeated.rows), repeated.repeated_lines) == (1, [3, 4])
    assert "line 4" in repeated.notes[0]
    assert [row.entry_id for row in read(f"{HEADER},entry_id\n{FIRST},L\n{FIRST},R").rows] == ["L", "R"]


def test_of_two_columns_for_one_field_the_one_that_is_understood_is_read():
    text = "MRN,Specialty Code,Specialty Name,Priority,Referral date,Date listed\n001,120,ENT,1,2026-01-01,2026-11-03"
    assert understood(text) == [ONE]


def test_two_columns_that_disagree_are_asked_about():
    text = "MRN,Specialty,Priority,Date listed,Listing date\n001,ENT,1,2026-01-01,2026-11-03"
    assert "could both be listed_on" in read(text).faults[0].message
    assert understood(text, columns={"listing date": "listed_on"}) == [ONE]


def test_unknown_columns_are_listed_and_can_be_mapped():
    text = f"Report\nWho;Team;How soon;Since\n{FIRST.replace(',', ';')}"
    asked = read(text)
    assert [(c.label, c.example) for c in asked.columns] == list(
        zip(["Who", "Team", "How soon", "Since"], ONE, strict=True)
    )
    assert [fault.field for fault in asked.faults] == NAMES
    assert understood(text, columns=dict(zip(["who", "team", "how soon", "since"], NAMES, strict=True))) == [ONE]


def test_workbook_numbers_are_read_as_they_are_shown():
    def change(book):
        book.epoch = MAC_EPOCH
        book.active["A2"].number_format = '"UR"000\\-000'

    rows = [NAMES, [78, "ENT", 1, date(2026, 11, 3)]]
    assert understood(writers.xlsx(rows, change=change)) == [("UR000-078", *ONE[1:])]
    assert understood(writers.xls(rows, from_1904=True, number_format="000")) == [("078", *ONE[1:])]
    assert "rounded" in read(writers.xlsx([NAMES, [12345678901234567, *ONE[1:]]])).faults[0].message


def test_a_merged_cell_belongs_to_each_of_its_rows():
    rows = [NAMES, ONE, ["002", None, *TWO[2:]]]
    page = (
        writers.html(rows).replace("<td><span>ENT", "<td rowspan=2><span>ENT").replace("<td><span>None</span></td>", "")
    )
    for content in (writers.xlsx(rows, change=lambda book: book.active.merge_cells("B2:B3")), page):
        assert [row[1] for row in understood(content)] == ["ENT", "ENT"]


def test_sheets_are_joined_only_if_each_holds_one_specialty():
    assert understood(writers.xlsx([["Notes"]], [NAMES, ONE], [NAMES, TWO])) == [ONE, TWO]
    rivals = writers.xlsx([NAMES, ONE, TWO], [NAMES, ONE])
    assert (read(rivals).readable, read(rivals).sheet_choices) == (False, ["Sheet1", "Sheet2"])
    assert understood(rivals, sheet="Sheet2") == [ONE]
    assert understood(rivals, sheet="*") == [ONE, TWO]


def test_a_hidden_sheet_gives_way_to_a_visible_one():
    def hide(book):
        book["Sheet2"].sheet_state = "hidden"

    assert understood(writers.xlsx([NAMES, ONE], [NAMES, ONE, TWO], change=hide)) == [ONE]


def with_sheet_xml(change):
    file = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(writers.xlsx([NAMES, ONE, TWO]))) as old, zipfile.ZipFile(file, "w", 8) as new:
        for name in old.namelist():
            new.writestr(name, change(old.read(name)) if "worksheets/" in name else old.read(name))
    return file.getvalue()


def with_rows(xml):
    return with_sheet_xml(lambda sheet: sheet.replace(b"</sheetData>", xml + b"</sheetData>"))


def test_formatted_text_and_formulas_are_read_as_they_are_shown():
    cells = (
        b'<c t="str"><f>TEXT(3,"000")</f><v>003</v></c>'
        b'<c t="inlineStr"><is><r><t>E</t></r><r><rPr><b/></rPr><t>NT_x000D_</t></r><rPh><t>x</t></rPh></is></c>'
        b'<c><v>1</v></c><c t="d"><v>2026-11-03T00:00:00</v></c>'
    )
    assert understood(with_rows(b"<row>" + cells + b"</row>"))[-1] == ("003", *ONE[1:])
    never_calculated = writers.xlsx([[*NAMES, "not_ready_days"], ['="001"', *ONE[1:], "=7*2"]])
    assert [fault.field for fault in read(never_calculated).faults] == ["not_ready_days"]


def test_shared_strings_are_read_across_many_chunks():
    ids = [f"P{number:06}" for number in range(5_000)]
    rest = "".join(f'<c t="s"><v>{index}</v></c>' for index in range(3))
    rows = "".join(f'<row><c t="s"><v>{index + 3}</v></c>{rest}</row>' for index in range(len(ids)))
    strings = "".join(f"<si><t>{text}</t></si>" for text in (*ONE[1:], *ids))
    relation = b'<Relationship Id="s" Type="relationships/sharedStrings" Target="strings.xml"/></Relationships>'
    file = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(with_rows(rows.encode()))) as old, zipfile.ZipFile(file, "w") as new:
        new.writestr("xl/strings.xml", f'<sst xmlns="urn:any">{strings}</sst>')
        for name in old.namelist():
            new.writestr(name, old.read(name).replace(b"</Relationships>", relation))
    assert understood(file.getvalue()) == [ONE, TWO, *((number, *ONE[1:]) for number in ids)]


def test_a_wrong_stated_size_or_one_far_cell_loses_nothing():
    assert understood(with_sheet_xml(lambda sheet: sheet.replace(b"A1:D3", b"A1:A1"))) == [ONE, TWO]
    assert understood(with_rows(b'<row r="90000"><c r="XFD90000"><v>1</v></c></row>')) == [ONE, TWO]


@pytest.mark.parametrize(
    ("make", "limit"),
    [
        (lambda: b"x" * (MAX_BYTES + 1), "20 MB"),
        (lambda: f"{HEADER}\n" + f"{FIRST}\n" * 200_001, "200,000 rows"),
        (lambda: "\n" * 2_000_000 + HEADER, "200,000 rows"),
        (lambda: "," * 1_000_000, "line of more than"),
        (lambda: with_rows(b"<row><c><v>1</v></c></row>" * 200_001), "200,000 rows"),
        (lambda: with_rows((b"<row>" + b"<c/>" * 10_000 + b"</row>") * 501), "cells"),
        (lambda: with_rows(b"<row>" + b"<c/>" * 2_000_000 + b"</row>"), "columns"),
        (lambda: with_rows(b" " * 210_000_000), "unzipped"),
        (lambda: "<table>" + "<tr><td colspan=16000>x" * 400, "cells"),
    ],
)
def test_a_file_past_a_limit_is_refused_with_that_limit(make, limit):
    with pytest.raises(TooLarge, match=limit):
        read(make())


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b" \r\n", "empty"),
        (b"%PDF-1.7", "PDF"),
        (bytes(range(256)) * 9, "neither text nor"),
        (b"\xd0\xcf\x11\xe0" + bytes(600), "password"),
        (b"PK\x03\x04 cut short", "damaged"),
        (b"<html><body>Please sign in</body></html>", "no table"),
    ],
)
def test_what_is_no_table_is_refused_with_the_cause(content, cause):
    with pytest.raises(BadInput, match=cause):
        read(content)


def test_a_workbook_that_defines_entities_is_refused():
    with pytest.raises(BadInput, match="damaged"):
        read(with_sheet_xml(lambda sheet: b'<!DOCTYPE x [<!ENTITY a "aaaa">]>' + sheet))


@pytest.mark.parametrize("mask", ["000000_)", "#000000", "[$-409]000000", "[Blue]000000;@", "_(000000_)"])
def test_a_format_pads_an_id_whatever_else_it_does(mask):
    def change(book):
        book.active["A2"].number_format = mask

    assert understood(writers.xlsx([NAMES, [417, *ONE[1:]]], change=change))[0][0] == "000417"


def test_escapes_in_a_workbook_are_undone():
    assert (
        understood(with_sheet_xml(lambda sheet: sheet.replace(b">001<", b">A_x002D_1_x005F_x0041_<")))[0][0]
        == "A-1_x0041_"
    )


def test_empty_formatted_rows_are_no_wide_row():
    row = b'<row r="%d" spans="1:4" s="1" customFormat="1" ht="15" customHeight="1" thickBot="1"/>'
    assert understood(with_rows(b"".join(row % number for number in range(4, 65_538)))) == [ONE, TWO]


@pytest.mark.parametrize(
    "make",
    [
        lambda: with_sheet_xml(lambda sheet: sheet.replace(b"<t>002</t>", b"<r><rPr><strike/></rPr><t>002</t></r>")),
        lambda: writers.html([NAMES, ONE, TWO]).replace("002", "<s>002</s>"),
        lambda: (
            "<style>.x{text-decoration:line-through}</style>"
            + writers.html([NAMES, ONE, TWO]).replace("<span>002", "<span class=x>002")
        ),
        lambda: writers.xls([NAMES, ONE, TWO], struck_row=2),
    ],
)
def test_a_struck_row_is_told_in_every_format(make):
    assert "struck through on line 3," in read(make()).warnings[0]


def test_an_id_is_a_date_only_if_all_of_its_shape_are():
    assert read(f"{HEADER}\n17/11/2185,ENT,1,2026-11-03").faults[0].field == "patient_id"
    assert len(understood(f"{HEADER}\n2185-11-17,ENT,1,2026-11-03\n2185-44-17,ENT,1,2026-11-03")) == 2


@pytest.mark.parametrize(("column", "is_told"), [("Procedure", True), ("Name", False)])
def test_text_that_another_code_page_garbles_is_warned_of_where_it_is_read(column, is_told):
    text = f"patient_id,specialty,urgency,listed_on,{column}\n1,ENT,Cat 2,2026-12-01,Септопластика"
    assert ["garbled" in warning for warning in read(text.encode("cp1251")).warnings] == [True] * is_told
    assert read(text.encode()).warnings == []
