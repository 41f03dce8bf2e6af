"""Older workbooks, code pages and tables copied from Markdown give the clean file's values, or a question."""

import io
import zipfile
from datetime import date
from pathlib import Path

import pandas as pd
import pytest
import xlsxwriter

from secondhand.fielddata.tables import Reading, other_workbooks, read_table
from secondhand.support.errors import InputError

SAVED = Path(__file__).parent / "saved"  # by LibreOffice, with a height set on the last possible row


@pytest.fixture
def read(tmp_path):
    def read(content, **options):
        path = tmp_path / "data"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_table(path, Reading(**options))

    return read


@pytest.mark.parametrize("name", ["stock.xls", "stock.ods"])
def test_other_workbooks_are_read_with_their_errors(name):
    table = read_table(SAVED / name)
    assert table.cells("id") == ["007", "Zoë"]
    assert table.numbers("age").tolist() == [1234.5, 20]
    assert table.flags("failed").tolist() == [True, False]
    assert table.dates("sold").tolist() == [date(2024, 3, 4), date(2024, 1, 31)]
    assert list(map(str, table.cells("serial"))) == ["4711234", "4711235"]
    assert pd.isna(table.numbers("gap")[1])
    with pytest.raises(InputError, match="line 3, column 'broken': '#DIV/0!'"):
        table.numbers("broken")


def test_a_small_file_that_describes_a_vast_sheet_is_refused(read, monkeypatch):
    pytest.importorskip("resource")
    monkeypatch.setattr(other_workbooks, "_MOST_MEMORY", 200_000_000)
    row = b'<table:table-row table:style-name="ro1"'
    packed = io.BytesIO()
    with zipfile.ZipFile(SAVED / "stock.ods") as source, zipfile.ZipFile(packed, "w") as out:
        for name in source.namelist():
            out.writestr(
                name, source.read(name).replace(row, row + b' table:number-rows-repeated="999999"', 1)
            )
    with pytest.raises(InputError, match="limit"):
        read(packed.getvalue())


def test_a_damaged_xls_is_named(read):
    with pytest.raises(InputError, match="damaged or protected"):
        read((SAVED / "stock.xls").read_bytes()[:700])


def test_formatting_far_from_the_table_takes_no_room(read):
    data = io.BytesIO()
    with xlsxwriter.Workbook(data, {"in_memory": True}) as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, [f"c{place}" for place in range(20)])
        sheet.write_row(1, 0, range(4711234, 4711254))
        sheet.write_blank(5000, 16_000, None, book.add_format({"bold": True}))
        sheet.set_row(5001, 30)
    table = read(data.getvalue())
    assert (len(table), len(table.columns), repr(table.cells("c0"))) == (1, 20, "[4711234]")


WORDS = {
    "gbk": "型号 叉车 液压泵 北京仓库 控制器",
    "big5": "型號 堆高機 液壓泵 台北倉庫 控制器",
    "shift_jis": "型式 フォークリフト 油圧ポンプ 東京倉庫 大阪",
    "euc_jp": "型式 製造番号 バッテリー 東京倉庫 大阪",
    "euc_kr": "모델 지게차 유압펌프 서울창고 부산",
    "cp1251": "Модель Погрузчик НАСОС Москва да",
    "koi8_r": "Модель Погрузчик насос Москва да",
    "cp1253": "Μοντέλο μπαταρία αντλία Αθήνα ΝΑΙ",
    "cp1256": "طراز رافعة بطارية مضخة السعر",
    "cp1250": "Łódź Łukasz Košice Białystok",
    "cp1252": "São Größe Þór £ Année",
}


@pytest.mark.parametrize("encoding", WORDS)
def test_a_code_page_is_read_right_or_asked_about(read, encoding):
    def saved(words):
        return ("age,note\n" + "".join(f"1,{word}\n" for word in words)).encode(encoding)

    words = WORDS[encoding].split()
    assert read(saved(words)).cells("note") == words
    for word in words:
        try:
            found = read(saved([word])).cells("note")
        except InputError as question:
            found = [word] if "`encoding=`" in str(question) else question
        assert found == [word]


def test_one_chinese_word_is_too_little_to_tell_by(read):
    data = "age,note\n1,电池\n".encode("gbk")
    with pytest.raises(InputError, match=r"gb18030 \('电池'\).*`encoding=`"):
        read(data)
    assert read(data, encoding="gbk").cells("note") == ["电池"]


@pytest.mark.parametrize(
    ("content", "lines"),
    [
        ("```csv\nid,age\nA,1\nB,2\n```\n", [3, 4]),
        ("Here it is, as asked:\n\n~~~\nid;age\nA;1\nB;2\n~~~\nAnything else, just ask.\n", [5, 6]),
        ("id,age\nA,1\nB,2\n```\n", [2, 3]),
        (
            "# Stock\n\n| **id** | age |\n|:---|--:|\n| `A` | 1 |\n| B | 2 |\n\nTwo units, both sound.\n",
            [5, 6],
        ),
        ("```\nid | age\n---|---\nA | 1\nB | 2\n```", [4, 5]),
    ],
)
def test_a_table_in_markdown_is_read_alone(read, content, lines):
    table = read(content)
    assert {name: table.cells(name) for name in table.columns} == {"id": ["A", "B"], "age": ["1", "2"]}
    assert table.lines.tolist() == lines


def test_two_fenced_tables_need_a_choice(read):
    text = "```\nage\n1\n```\n\n```\nage\n2\n```\n"
    with pytest.raises(InputError, match="lines 2 and 7; choose one with `header_line=`"):
        read(text)
    assert read(text, header_line=7).cells("age") == ["2"]


def test_markdown_within_a_cell_is_its_text(read):
    assert len(read('age,note\n1,"log:\n```\nfault\ncode\n```\nend"\n2,ok\n')) == 2
    assert len(read("id|age\nA|1\n--|--\nB|2\n")) == 3
