"""Writes a simulated stock as other programs' runs."""

from pathlib import Path

import numpy as np

SAM = {
    "minAge": "1",
    "maxAge": "6",
    "maxAgePlusGroup": "1",
    "keyLogFsta": "0 1 2 3 4 4\n" + "-1 -1 -1 -1 -1 -1\n" * 2,
    "corFlag": "1",
    "keyLogFpar": "-1 -1 -1 -1 -1 -1\n0 1 2 2 2 -1\n3 4 5 6 7 8",
    "keyQpow": "-1 -1 -1 -1 -1 -1\n0 -1 -1 -1 -1 -1\n-1 -1 -1 -1 -1 -1",
    "keyVarF": "0 1 1 1 1 1\n" + "-1 -1 -1 -1 -1 -1\n" * 2,
    "keyVarLogN": "0 1 1 1 1 1",
    "keyVarObs": "0 0 0 0 0 0\n1 2 2 2 2 -1\n2 2 2 2 2 2",
    "obsCorStruct": '"ID" "AR" "ID"',
    "keyCorObs": "NA NA NA NA NA\n0 1 1 1 -1\nNA NA NA NA NA",
    "stockRecruitmentModelCode": "0",
    "noScaledYears": "2",
    "keyScaledYears": "2010 2011",
    "keyParScaledYA": "0 0 0 0 0 0\n1 1 1 1 1 1",
    "fbarRange": "3 5",
    "keyBiomassTreat": "-1 -1 -1",
    "obsLikelihoodFlag": '"LN" "LN" "LN"',
    "fixVarToWeight": "0",
}


def rows(values):
    return "".join(
        " ".join(f"{value:.10g}" for value in np.nan_to_num(row, nan=-1)) + "\n" for row in values
    )


def write(name, text):
    path = Path("run") / name
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text)
    return path


def lowestoft(name, code, values, title="A stock"):
    return write(
        name,
        f"{title}\n1 {code}\n2000 {1999 + len(values)}\n1 6\n{1 if values.shape[1] > 1 else 5}\n"
        f"{rows(values)}",
    )


def tuning(name, stock):
    text = "Tuning\n102\n"
    for s in stock.surveys:
        seen = np.isfinite(s.index).any(axis=1)
        years = np.array(stock.years)[seen]
        text += (
            f"{s.name}\n{years[0]} {years[-1]}\n1 1 {s.timing} {s.timing}\n"
            f"{s.ages[0]} {s.ages[-1]}\n"
        )
        text += rows(np.column_stack([np.ones(len(years)), s.index[seen]]))
    return write(name, text)


def tables(stock):
    """In the VPA suite's order, with its type codes."""
    names = {
        "cw": "catch_weight",
        "sw": "stock_weight",
        "nm": "natural_mortality",
        "mo": "maturity",
    }
    found = {"cn": stock.catch[:20]} | {short: stock.table(name) for short, name in names.items()}
    return [(short, code, values) for code, (short, values) in enumerate(found.items(), 2)]


def sam_run(stock, prefix="", config="model.cfg", **changes):
    for short, code, values in tables(stock):
        lowestoft(f"{prefix}{short}.dat", code, values)
    tuning(f"{prefix}survey.dat", stock)
    write(
        config,
        "".join(
            f"${name}\n# What it is for\n {value}\n\n" for name, value in (SAM | changes).items()
        ),
    )
    return Path("run")


def index_run(stock):
    lowestoft("codla.dat", 1, np.full((20, 1), 500.0))
    for short, code, values in tables(stock):
        lowestoft(f"cod{short}.dat", code, values)
    tuning("codtun.dat", stock)
    names = [
        "CODLA.DAT",
        *(f"cod{short}.dat" for short, _, _ in tables(stock)),
        "codpf.dat",
        "****",
        "****",
        "codtun.dat",
    ]
    return write("index.txt", "Test cod\n1\n" + "\n".join(names) + "\n")


def asap_run(stock):
    """Two fleets that take 30% and 70%; one index at age, one of biomass, and one not in use."""
    years, weight, catch = (
        np.arange(2000, 2020)[:, None],
        stock.table("catch_weight")[:20],
        stock.catch[:20],
    )
    landed = np.column_stack(
        [catch / catch.sum(axis=1, keepdims=True), (catch * weight).sum(axis=1)]
    )
    index = np.nan_to_num(stock.surveys[1].index[:20])
    one = np.ones((20, 1))
    at_age = np.hstack([years, index.sum(axis=1, keepdims=True), 0.2 * one, 100 * index, 30 * one])
    biomass = np.hstack(
        [years, (index * weight).sum(axis=1, keepdims=True), 0.2 * one, 0 * index, one]
    )
    logistic = "0 0 0 0\n" * 6 + "2.5 1 0 1\n0.7 1 0 1\n" + "0 0 0 0\n" * 4
    parts = [
        "# ASAP VERSION 3.0\n# A test run\n20\n2000\n6\n2\n1\n3\n",
        rows(stock.table("natural_mortality")[:20])
        + "0\n0.25\n"
        + rows(stock.table("maturity")[:20]),
        "1\n"
        + rows(weight)
        + "1\n" * 8
        + "# Selectivity\n"
        + "1\n" * 40
        + "2\n"
        + logistic
        + "1 1\n6 6\n3 5\n1\n0\n1 1\n",
        "".join(rows(landed * [1, 1, 1, 1, 1, 1, share]) for share in (0.3, 0.7))
        + rows(np.zeros((40, 7)))
        + rows(np.zeros((40, 6))),
        "2 1 2\n2 2 2\n1 1 1\n10 -1 1\n-1 1 -1\n1 1 1\n1 1 1\n6 6 6\n1 0 1\n1 1 0\n"
        + ("0.5 1 0 1\n" * 5 + "1 -1 0 1\n" + "0 0 0 0\n" * 6) * 3,
        rows(at_age)
        + rows(biomass)
        + rows(at_age)
        + "# Phases\n1 1 1 1 1 -1 1 -1\n"
        + "0.5\n" * 20
        + "1 1 1\n1 1\n0 0\n"
        + "0.05 0.05\n" * 40
        + "50 50\n" * 20
        + "0 0\n" * 20
        + "0 0\n1 1\n" * 2
        + "0 1\n1\n"
        + "0 0 0\n1 1 1\n" * 2
        + "0 1\n" * 2
        + "# Guesses\n1\n1e5 6e4 3e4 1e4 5e3 3e3\n0.2 0.4\n0.01 0.01 0.01\n1 1e5 1 5 0\n"
        + "# Fleet Names\n#$A\n#$B\n# Survey Names\n#$Fall\n#$Acoustic\n#$Old\n",
    ]
    return write("run.dat", "".join(parts))
