"""One data set in many layouts, under headers that are in no list, gives one fit or a question."""

import numpy as np
import pandas as pd
from pytest import approx

from secondhand.fielddata import fit
from secondhand.fielddata.records.questions import Question

AS_OF = pd.Timestamp("2025-06-30")
HEADERS = {
    "age": ["Running time", "Laufzeit", "Durée de vie", "ElapsedDays", "tiempo de uso"],
    "failed": ["Has failed?", "Ausgefallen", "En panne", "FailureFlag", "falla"],
    "state": ["Unit condition", "Zustand", "État", "F or S", "estado"],
    "count": ["No. of units", "Stückzahl", "Effectif", "Number in State", "cantidad"],
    "id": ["Equipment no.", "Seriennr.", "N° de série", "ChassisRef", "matricola"],
    "sold": ["Handover date", "Verkauft am", "Date de livraison", "InvoicedOn", "fecha de venta"],
    "claim": ["Breakdown date", "Schadensdatum", "Date de la panne", "FaultDt", "fecha de avería"],
    "lower": ["Last good check", "Untergrenze", "Borne inférieure", "LeftEnd", "límite inferior"],
    "upper": ["Found broken by", "Obergrenze", "Borne supérieure", "RightEnd", "límite superior"],
}
STATES = [
    ("F", "S"),
    ("Failed", "Suspended"),
    ("defekt", "in Betrieb"),
    ("Exact", "Right"),
    ("wear", "censored"),
]
FLAGS = [(1, 0), ("yes", "no"), ("x", ""), ("TRUE", "FALSE"), ("ja", "nein"), ("S", "N")]


def known_units():
    rng = np.random.default_rng(7)
    observed = rng.choice([200, 350, 500, 700], 60)
    life = 25 * np.ceil(600 * rng.weibull(1.8, 60) / 25)
    age = np.minimum(life, observed).astype(int)
    sold = AS_OF - pd.to_timedelta(observed, "D")
    failed = life <= observed
    claim = (sold + pd.to_timedelta(age, "D")).where(failed)
    serials = [f"K{number}" for number in rng.permutation(900)[:60] + 100]
    return pd.DataFrame({"id": serials, "age": age, "failed": failed, "sold": sold, "claim": claim})


def layout(units, rng):
    """The tables of one way of writing the units down, under the names of their roles."""

    def pick(options):
        return options[rng.integers(len(options))]

    shape = pick(["ages", "counted", "intervals", "dates", "two lists", "lots"])
    if shape in ("ages", "counted"):
        table = units[["id", "age", "failed"]]
        if shape == "counted":
            table = units.groupby(["age", "failed"]).size().reset_index(name="count")
        name, (failure, working) = pick([("failed", pick(FLAGS)), ("state", pick(STATES))])
        marks = table["failed"].map({True: failure, False: working})
        return {"data": table.drop(columns="failed").assign(**{name: marks})}
    if shape == "intervals":
        upper = units["age"].astype(object).where(units["failed"], pick(["", "*", "inf"]))
        return {"data": pd.DataFrame({"lower": units["age"], "upper": upper})}
    if shape == "dates":
        return {"data": units[["id", "sold", "claim"]]}
    claims = units[units["failed"]]
    if shape == "two lists":
        return {"first": units[["id", "sold"]], "second": claims[["id", "claim"]]}
    return {
        pick(["sales", "lots"]): units.groupby("sold").size().reset_index(name="count"),
        "second": claims.groupby(["sold", "claim"]).size().reset_index(name="count"),
    }


def written(table, name, rng):
    """Save the table in some order, with extra columns, some headers as nonsense, and perhaps a footer."""
    language = rng.integers(5)
    headers = {role: HEADERS[role][language] for role in table}
    for role in table:
        if rng.random() < 0.15:
            headers[role] = "".join(rng.choice(list("qzxwkj"), 5))
    extras = {
        "Customer": rng.choice(["Acme", "Borel", "Total", "Cruz"], len(table)),
        "Net price": rng.integers(20, 900, len(table)),
        "Remarks": rng.choice(["", "call first", "see file"], len(table)),
    }
    table = table.rename(columns=headers).assign(**{key: extras[key] for key in extras if rng.random() < 0.3})
    table = table.sample(frac=1, random_state=rng).sample(frac=1, axis=1, random_state=rng)
    text = table.to_csv(index=False, sep=rng.choice([",", ";", "\t"]))
    with open(f"{name}.csv", "w", encoding="utf-8") as file:
        file.write(text + ("Exported on 1 July 2025\n" if rng.random() < 0.2 else ""))
    return f"{name}.csv"


def test_every_layout_gives_the_same_fit_or_a_question(saved, weibull, tries=100):
    units = known_units()
    expected = weibull(units[["age", "failed"]])
    fitted = 0
    for seed in range(tries):
        rng = np.random.default_rng(seed)
        files = [written(table, name, rng) for name, table in layout(units, rng).items()]
        try:
            result = fit(files[:: rng.choice([1, -1])], as_of=AS_OF, dist="weibull")
        except Question as question:
            assert question.answers
            continue
        life = result.best.life
        assert (life["shape"], life["scale"]) == approx(expected, rel=1e-5), seed
        assert (result.understood.units, result.understood.failures) == (60, units["failed"].sum()), seed
        fitted += 1
    assert fitted > 0.7 * tries
