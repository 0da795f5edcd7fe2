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
    lines = (" ".join(f"{value:.10g}" for value in row) for row in np.nan_to_num(values, nan=-1))
    return "".join(f"{line}\n" for line in lines)


def write(name, text):
    path = Path("run") / name
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text)
    return path


def lowestoft(name, code, values, title="A stock"):
    layout = 1 if values.shape[1] > 1 else 5
    header = f"{title}\n1 {code}\n2000 {1999 + len(values)}\n1 6\n{layout}\n"
    return write(name, header + rows(values))


def tuning(name, stock):
    text = "Tuning\n102\n"
    for survey in stock.surveys:
        seen = np.isfinite(survey.index).any(axis=1)
        years = np.array(stock.years)[seen]
        text += f"{survey.name}\n{years[0]} {years[-1]}\n"
        text += f"1 1 {survey.timing} {survey.timing}\n{survey.ages[0]} {survey.ages[-1]}\n"
        text += rows(np.column_stack([np.ones(len(years)), survey.index[seen]]))
    return write(name, text)


def tables(stock):
    """Returns each table's short name, type code and values, in the VPA suite's order."""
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
    settings = (SAM | changes).items()
    write(config, "".join(f"${name}\n# What it is for\n {value}\n\n" for name, value in settings))
    return Path("run")


def index_run(stock):
    lowestoft("codla.dat", 1, np.full((20, 1), 500.0))
    for short, code, values in tables(stock):
        lowestoft(f"cod{short}.dat", code, values)
    tuning("codtun.dat", stock)
    written = [f"cod{short}.dat" for short, _, _ in tables(stock)]
    names = ["CODLA.DAT", *written, "codpf.dat", "****", "****", "codtun.dat"]
    return write("index.txt", "Test cod\n1\n" + "\n".join(names) + "\n")


def asap_run(stock):
    """Writes a run whose two fleets take 30% and 70%.

    It has one index at age, one of biomass, and one that is not in use.
    """
    weight = stock.table("catch_weight")[:20]
    parts = [
        "# ASAP VERSION 3.0\n# A test run\n20\n2000\n6\n2\n1\n3\n",
        rows(stock.table("natural_mortality")[:20]),
        "0\n0.25\n",  # the spawning options
        rows(stock.table("maturity")[:20]),
        "1\n" + rows(weight) + "1\n" * 8,  # one matrix of weights, and the pointers to it
        *asap_fishery(stock.catch[:20], weight),
        *asap_indices(np.nan_to_num(stock.surveys[1].index[:20]), weight),
        "# Phases\n1 1 1 1 1 -1 1 -1\n",
        "0.5\n" * 20,  # the CVs of recruitment
        "1 1 1\n1 1\n0 0\n",  # the lambdas of the indices, the catch and the discards
        "0.05 0.05\n" * 40,  # the CVs of the catch and the discards
        "50 50\n" * 20 + "0 0\n" * 20,  # their sample sizes
        "0 0\n1 1\n" * 2,  # the penalties on F
        "0 1\n1\n",  # on the first year and on recruitment
        "0 0 0\n1 1 1\n" * 2,  # on q
        "0 1\n" * 2,  # on steepness and the scaler
        "# Guesses\n1\n1e5 6e4 3e4 1e4 5e3 3e3\n0.2 0.4\n0.01 0.01 0.01\n1 1e5 1 5 0\n",
        "# Fleet Names\n#$A\n#$B\n# Survey Names\n#$Fall\n#$Acoustic\n#$Old\n",
    ]
    return write("run.dat", "".join(parts))


def asap_fishery(catch, weight):
    composition = catch / catch.sum(axis=1, keepdims=True)
    total = (catch * weight).sum(axis=1)
    return [
        "# Selectivity\n" + "1\n" * 40,  # one block serves both fleets in every year
        "2\n" + "0 0 0 0\n" * 6 + "2.5 1 0 1\n0.7 1 0 1\n" + "0 0 0 0\n" * 4,  # it is logistic
        "1 1\n6 6\n3 5\n1\n0\n1 1\n",  # ages, the mean F, constants and release mortality
        *(rows(np.column_stack([composition, total * share])) for share in (0.3, 0.7)),
        rows(np.zeros((40, 7))),  # discards
        rows(np.zeros((40, 6))),  # released
    ]


def asap_indices(index, weight):
    def table(total, composition, sample_size):
        years = np.arange(2000, 2020)
        one = np.ones(len(years))
        return rows(np.column_stack([years, total, 0.2 * one, composition, sample_size * one]))

    settings = "2 1 2\n2 2 2\n1 1 1\n10 -1 1\n-1 1 -1\n1 1 1\n1 1 1\n6 6 6\n1 0 1\n1 1 0\n"
    selectivity = "0.5 1 0 1\n" * 5 + "1 -1 0 1\n" + "0 0 0 0\n" * 6
    at_age = table(index.sum(axis=1), 100 * index, 30)
    biomass = table((index * weight).sum(axis=1), 0 * index, 1)
    return [settings, selectivity * 3, at_age, biomass, at_age]
