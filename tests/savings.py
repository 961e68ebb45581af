"""The ways in which a table gets saved, and the clean tables to save."""

import csv
import io
import re

import openpyxl

NAMES = ["007", "NA", "Café Müller"]
INSTANCE_TABLES = {
    "sites": [
        ["name", "lat", "lon", "turnover"],
        ["depot", 50.5, 10.25, ""],
        ["007", 50.51, 10.26, 2],
        ["NA", 50.52, 10.251, 3],
        ["Café Müller", 50.503, 10.27, 4],
    ],
    "stock": [
        ["Site", "X (km)", "Y (km)", "Capacity (l)", "Daily demand (l/day)", "Type"],
        ["Yard", 0, 0, "", "", "depot"],
        ["007", 1.5, 2, 10, 4.5, "tank"],
        ["NA", -3, 1.25, 0.3, 0.1, "tank"],
        ["Café Müller", 2, 2, 900, 200, "tank"],
    ],
    "edges": [
        ["from", "to", "length_m"],
        ["depot", "007", 1.5],
        ["007", "NA", 2],
        ["depot", "Café Müller", 3.25],
    ],
    "matrix": [
        ["", "depot", *NAMES],
        ["depot", 0, 1.5, 2, 3],
        ["007", 1.5, 0, 1, 2.25],
        ["NA", 2, 1, 0, 2],
        ["Café Müller", 3, 2.25, 2, 0],
    ],
}
A, B, C = NAMES
DAYS = [[A], [B, C], [A], [B]]
SCHEDULE_TABLES = {
    "gaps": [["client", "first day", "gap"], [A, 1, 2], [B, 2, 2], [C, 2, 4]],
    "list": [["day", "client"], [1, A], [2, B], [2, C], [3, A], [4, B]],
    "bare list": [[1, A], [2, B], [2, C], [3, A], [4, B]],
    "merged list": [["client", "day"], [A, 1], [B, 2], [C, ""], [A, 3], [B, 4]],
    "days in a cell": [["client", "days"], [A, "1; 3"], [B, "2 4"], [C, 2]],
    "clients in a cell": [["day", "clients"], [1, A], [2, f"{B}, {C}"], [3, A], [4, B]],
    "rows": [["day", "stop 1", "stop 2"], [1, A], [2, B, C], [3, A], [4, B]],
    "bare rows": [["Day 1", A], ["Day 2", B, C], ["Day 3", A], ["Day 4", B]],
    "columns": [[1, 2, 3, 4], [A, B, A, B], ["", C]],
    "dated columns": [["2027-01-04", "2027-01-05", "2027-01-06", "2027-01-07"], [A, B, A, B], ["", C]],
    "grid": [["client", 1, 2, 3, 4], [A, "x", "", "x"], [B, "", "X", "", 1], [C, 0, "x"]],
    "turned grid": [["day", A, B, C], [1, "x"], [2, "", "x", "x"], [3, "x"], [4, "", "x"]],
}


def text(rows, delimiter=",", number=str, **options):
    out = io.StringIO()
    cells = ([cell if isinstance(cell, str) else number(cell) for cell in row] for row in rows)
    csv.writer(out, delimiter=delimiter, **options).writerows(cells)
    return out.getvalue()


def workbook(**sheets):
    book, out = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append([None if cell == "" else cell for cell in row])
    book.save(out)
    return out.getvalue()


def shouted(rows):
    keep = [*NAMES, "depot"]
    return [
        [cell.upper() if isinstance(cell, str) and cell not in keep else cell for cell in rows[0]],
        *rows[1:],
    ]


def padded(rows):
    return [row + [""] * (8 - len(row)) for row in rows]


SAVINGS = {
    "mark": lambda rows: text(rows).encode("utf-8-sig"),
    "utf-16": lambda rows: text(rows, "\t").encode("utf-16"),
    "unmarked utf-16": lambda rows: text(rows).encode("utf-16-be"),
    "windows": lambda rows: text(rows).encode("cp1252"),
    "decomposed": lambda rows: text(rows).replace("é", "e\u0301"),
    "semicolons": lambda rows: text(rows, ";", lambda number: str(number).replace(".", ",")),
    "declared": lambda rows: "sep=;\r\n" + text(rows, ";"),
    "quoted": lambda rows: text(rows, quoting=csv.QUOTE_ALL, lineterminator="\r"),
    "capitals": lambda rows: text(shouted(rows)),
    "spaces": lambda rows: (
        re.sub(r"([^,\r\n]+)", " \\1\xa0", text(rows)) if '"' not in text(rows) else text(rows)
    ),
    "empty rows": lambda rows: text(padded([[], *(line for row in rows for line in (row, []))])),
    "title": lambda rows: text([["Our plan, as of 2027"], [], *rows]),
    "padded title": lambda rows: text(padded([["Round"], ["Made by", "the office"], *rows]), ";"),
    "floats": lambda rows: text(rows, number=lambda number: str(float(number))),
    "fenced": lambda rows: f"```csv\n{text(rows)}```\n",
    "xlsx": lambda rows: workbook(Sheet=rows),
    "indented xlsx": lambda rows: workbook(
        Notes=[["Read me"]], Data=[[], *(["", *row] for row in [["Title"], *rows])]
    ),
}


def calendar(*events, head="VERSION:2.0"):
    """An iCalendar file. Spaces part each event's lines."""
    lines = (
        line for event in events for line in ["BEGIN:VEVENT", *filter(None, event.split(" ")), "END:VEVENT"]
    )
    return "".join(f"{line}\r\n" for line in ["BEGIN:VCALENDAR", head, *lines, "END:VCALENDAR"])


def altered(rows, change):
    book, out = openpyxl.load_workbook(io.BytesIO(workbook(S=rows))), io.BytesIO()
    change(book["S"])
    book.save(out)
    return out.getvalue()


def merged(rows, ranges):
    return altered(rows, lambda sheet: [sheet.merge_cells(cells) for cells in ranges.split()])


def formatted(rows, code):
    """A workbook whose last column has the number format."""

    def change(sheet):
        for row in range(2, len(rows) + 1):
            sheet.cell(row, len(rows[0])).number_format = code

    return altered(rows, change)
