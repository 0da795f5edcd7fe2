"""One fit of a simulated stock of a given size, which `speed.py` runs as a process of its own."""

from benchmarks.made_up import named_model_of, regular_stock, stock_with_fleets


def fit_of_size(kind: str, years: int, ages: int, surveys: int) -> None:
    settings = (
        {"type": "separable", "process_error": True} if kind == "separable*" else {"type": kind}
    )
    if not named_model_of(settings).fit(regular_stock(years, ages, surveys)).converged:
        raise SystemExit("did not converge")


def fit_with_fleets(kind: str, count: int) -> None:
    if not named_model_of({"type": kind}).fit(stock_with_fleets(count)).converged:
        raise SystemExit("did not converge")
