"""The reading that all commands share: roles, rows that are no data, and lengths with their units."""

import pytest
from pytest import approx

from secondhand.cli.table_options import columns_from, where_from
from secondhand.fielddata.records.choices import TableChoices
from secondhand.fielddata.records.lengths import WARRANTIES
from secondhand.fielddata.records.questions import Question
from secondhand.fielddata.records.roles import ROLES
from secondhand.fielddata.records.understanding import open_table, understand
from secondhand.fielddata.tables import Reading
from secondhand.support.errors import InputError
from secondhand.support.options import with_flags


@pytest.fixture
def read(saved):
    def understood(text, columns=None, where=None, **options):
        choices = TableChoices.of(columns, where, roles=list(ROLES), **options)
        return understand([open_table(saved(text), Reading())], choices)[0]

    return understood


@pytest.mark.parametrize(
    "header",
    [
        "Serial No,Invoice Date,Age at sale (years),Warranty (months),Hour meter,Customer No",
        "MachineNumber,SoldOn,prior_age_yrs,Cover mths,Operating hours,Order date",
        "Seriennummer,Verkaufsdatum,Alter bei Verkauf (Jahre),Garantie (Monate),Betriebsstunden,Kunde",
        "N° de série,Date de vente,Âge à la vente (ans),Garantie (mois),Compteur,Client",
    ],
)
def test_roles_come_from_the_words_of_a_header(read, header):
    found = read(f"{header} / A1,2024-01-05,3,12,900,7 / A2,2024-02-05,4,6,800,8")
    assert [found.roles[role] for role in ("id", "sold", "entry", "warranty", "usage")] == header.split(",")[
        :5
    ]
    assert found.lengths("entry").in_unit("month") == approx([36, 48])
    assert found.lengths("warranty").in_unit("year") == approx([1, 0.5])
    with pytest.raises(Question, match="usage"):
        found.lengths("usage").in_unit("year")


def test_a_role_needs_fitting_cells(read):
    assert read("sales,warranty,unit / 31000,yes,hours / 42000,no,hours").roles == {}


def test_two_candidates_are_a_question_that_its_answer_settles(read):
    text = "Purchase Date,Invoice Date / 2023-01-05,2023-04-01 / 2023-02-05,2023-05-01"
    with pytest.raises(Question) as question:
        read(text)
    assert "--column 'sold=Invoice Date'" in with_flags(str(question.value))
    assert read(text, columns_from(["sold=Invoice Date"])).roles == {"sold": "Invoice Date"}
    assert read(text.replace("Invoice", "Sale")).roles == {"sold": "Sale Date"}


@pytest.mark.parametrize(
    ("rows", "lines"),
    [
        ("S1,5,100 / S2,3,120 / Exported 2026-11-30", [4]),
        ("S1,5,100 / S2,3,120 / Printed by,admin", [4]),
        ("S1,5,100 / S2,3,120 / Subtotal north,,220 / S3,4,90 / Total,,310", [4, 6]),
        ("S1,5,100 / S2,3,120 / S3,4,80 / Average,4,100", [5]),
        ("S1,5,100 / S2,3,120 / S3,4,80 / Yhteensä,12,300", [5]),
        ("S1,5,100 / S2,3,120 / S3,4,80 / ,12,300", [5]),
        ("North depot / S1,5,100 / S2,3,120 / serial,past_age,price / S3,4,80", [2, 5]),
        (",(years),(EUR) / S1,5,100 / S2,3,120", [2]),
        (",-,- / A,5,100 / B,3,120 / Mean,4,110 / Max,5,120 / Total,12,330", [2, 5, 6, 7]),
        ("S1,1,100 / S2,2,120 / S3,3,220 / S4,,", []),
        ("A,1,100 / B,2,120 / C,3,140 / D,2,120", []),
    ],
)
def test_rows_that_are_no_data_are_left_out(read, rows, lines):
    found = read(f"serial,past_age,price / {rows}")
    assert sorted(line for rows in found.left_out for line in rows.lines) == lines


def test_the_label_of_a_total_may_come_last(read):
    assert len(read("hours,serial / 1200,A / 1900,B / 2600,C / 1900,Average").table) == 3


def test_names_under_a_row_of_headings(read):
    assert read("Details,Figures / serial,past_age / A,1 / B,3").roles == {
        "id": "serial",
        "entry": "past_age",
    }


def test_a_customer_may_be_called_total(read):
    assert not read("serial,customer,age / S1,Acme,5 / S2,Total,3 / S3,Mean Well,4 / S4,Total,9").left_out


def test_a_bare_sum_is_a_question(read):
    text = "hours / 10 / 25 / 31 / 47 / 52 / 165"
    with pytest.raises(Question, match="line 7 is the sum"):
        read(text)
    assert len(read(text, all_rows=True).table) == 6
    assert len(read(text, where=where_from(["hours!=165"])).table) == 5


def test_where_keeps_rows(read):
    text = "serial,state / A,Paid / B,Open / C,paid / D,Void"
    assert read(text, where={"state": "Paid"}).table.cells("serial") == ["A", "C"]
    assert read(text, where=where_from(["state=open", "state=void"])).table.cells("serial") == ["B", "D"]
    with pytest.raises(InputError, match="no row has 'Payd'"):
        read(text, where={"state": "Payd"})


@pytest.mark.parametrize(
    "text",
    [
        "warranty / 6 months / 2 years / 1 yr 6 mo / none",
        "warranty,warranty unit,age / 6,months,1 / 2,years,1 / 18,Months,1 / 0,,1",
        "warranty (months) / 6 / 2 y / 18 / -",
    ],
)
def test_units_in_cells_and_beside_them(read, text):
    assert read(text).lengths("warranty", nothing_is_zero=True).in_unit("year") == approx([0.5, 2, 1.5, 0])


def test_an_absurd_length_is_a_question(read):
    text = "id,Warranty / A,6 / B,24"
    with pytest.raises(Question) as question:
        read(text).lengths("warranty").in_unit("year", plausible=WARRANTIES)
    assert "--column 'warranty=Warranty (months)'" in with_flags(str(question.value))
    assert read(text, {"warranty": "Warranty (months)"}).lengths("warranty").in_unit("year") == approx(
        [0.5, 2]
    )
