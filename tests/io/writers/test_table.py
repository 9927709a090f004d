"""CSV, TSV and workbooks hold the same cells."""

import csv

import numpy as np
import openpyxl
import pytest

from kohler_video.cli.main import main
from kohler_video.io.writers import workbook
from kohler_video.io.writers.table import TableWriter
from tests.pipeline.scripted import names_in, write_video

NAMES = ["banana.png", "=1+1", "007", 'a,b\t"c".png', "two\nlines", "http://a.example/é"]


def sheets_of(path):
    return [[list(row) for row in sheet.values] for sheet in openpyxl.load_workbook(path)]


def text_rows(path):
    with path.open(newline="", encoding="utf-8") as file:
        return list(csv.reader(file, delimiter="\t" if path.suffix == ".tsv" else ","))


def written(path, header, *columns):
    table = TableWriter(str(path), overwrite=False)
    table.write(header)
    table.write_numbers([7], columns)
    table.finish()
    table.commit()
    return table


@pytest.mark.parametrize(
    "words", [["segment", "--measure"], ["segment", "--classes=3", "--csv"], ["curve", "--csv"]]
)
def test_each_format_has_the_numbers_of_the_csv_exactly(words, tmp_path):
    noise = np.random.default_rng(4).integers(0, 256, (2, 12, 16), np.uint8)
    clip = write_video(tmp_path / "clip.mkv", [*noise, noise[0] // 128 * 255])
    for name in ("a.csv", "a.tsv", "a.XLSX"):
        assert main([words[0], str(clip), *words[1:], str(tmp_path / name)]) == 0
    header, *rows = text_rows(tmp_path / "a.csv")
    assert text_rows(tmp_path / "a.tsv") == [header, *rows]
    numbers = [[float(cell) if cell else None for cell in row] for row in rows]
    assert sheets_of(tmp_path / "a.XLSX") == [[header, *numbers]]
    assert names_in(tmp_path) == ["a.XLSX", "a.csv", "a.tsv", "clip.mkv"]


@pytest.mark.parametrize("dtype", [str, object])
@pytest.mark.parametrize("name", ["a.csv", "a.tsv", "a.xlsx"])
def test_a_column_of_text_stays_text(name, dtype, tmp_path):
    names = np.array([*NAMES, "caf\udce9"], dtype)
    written(tmp_path / name, ["frame", "x", "file"], np.full(len(names), np.nan), names)
    expected = [*NAMES, "caf\\udce9"]
    if name == "a.xlsx":
        assert sheets_of(tmp_path / name)[0][1:] == [[7, None, text] for text in expected]
        cells = openpyxl.load_workbook(tmp_path / name).active["C"]
        assert {(cell.data_type, cell.hyperlink) for cell in cells} == {("s", None)}
    else:
        expected[1] = "'=1+1"
        assert text_rows(tmp_path / name)[1:] == [["7", "", text] for text in expected]


@pytest.mark.parametrize(("count", "sheets"), [(3, 1), (4, 2), (9, 3)])
def test_rows_past_a_sheets_limit_go_on_in_further_sheets(count, sheets, tmp_path, monkeypatch):
    monkeypatch.setattr(workbook, "_ROWS_A_SHEET", 4)
    table = written(tmp_path / "a.xlsx", ["frame", "x"], np.arange(count))
    found = sheets_of(tmp_path / "a.xlsx")
    assert [sheet[0] for sheet in found] == [["frame", "x"]] * sheets
    assert [x for sheet in found for _, x in sheet[1:]] == list(range(count))
    assert [f"fill {sheets} sheets" in note for note in table.notes] == [True] * (sheets > 1)


def test_a_discarded_workbook_leaves_nothing(tmp_path):
    table = TableWriter(str(tmp_path / "a.xlsx"), overwrite=False)
    table.write(["frame"])
    table.discard()
    assert names_in(tmp_path) == []
