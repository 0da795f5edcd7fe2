"""The Kobe plot: the stock's path through SSB and F, and how well its end is known."""

import numpy as np

from caa_cli.analysis.assessment.agreed_points import ReferencePoints, point_name
from caa_cli.arrays import Array
from caa_cli.models.fitting.fit import Fit
from caa_cli.report.charts.shapes import (
    BLACK,
    BLUE,
    GREY,
    RED,
    Chart,
    Layer,
    Level,
    Line,
    Panel,
    Quadrants,
    Tag,
    dots,
)
from caa_cli.report.quantities import axis_title, shown_quantities

_RADIUS = 2.4477  # holds 95% of a bivariate normal


def region_around(x: float, y: float, log_covariance: Array) -> Array:
    """Returns the outline of the 95% region of two lognormal estimates, as its x and its y."""
    variances, axes = np.linalg.eigh(log_covariance)
    angles = np.linspace(0, 2 * np.pi, 120)
    circle = np.array([np.cos(angles), np.sin(angles)])
    return np.asarray(np.exp(_RADIUS * (axes * np.sqrt(np.abs(variances))) @ circle) * [[x], [y]])


def kobe_chart(fit: Fit, points: ReferencePoints) -> list[Chart]:
    if not (fit.converged and fit.population and {"ssb", "fbar"} <= set(shown_quantities(fit))):
        return []
    stock = fit.stock
    years = stock.catch_years
    ssb, f = (fit.series[name].estimate[: len(years)] for name in ("ssb", "fbar"))
    layers: list[Layer] = [Line(ssb, f, GREY, "Each year", marker="o", width=1.0)]
    caption = f"F against SSB, from {years[0]} to {years[-1]}"
    covariance = fit.population.log_covariance(("ssb", "fbar"), years[-1])
    if np.isfinite(covariance).all():
        outline = region_around(ssb[-1], f[-1], covariance)
        layers.append(Line(outline[0], outline[1], BLUE, f"95% region in {years[-1]}"))
        caption += ", with the 95% region of the last year"
    layers += [
        dots(ssb[-1:], f[-1:], BLUE, marker="s"),
        Tag(ssb[0], f[0], str(years[0]), is_below=f[0] <= f[-1]),
        Tag(ssb[-1], f[-1], str(years[-1]), is_below=f[0] > f[-1]),
    ]

    of_ssb = next(filter(lambda name: getattr(points, name), ("btrigger", "bpa", "blim")), None)
    of_f = next(filter(lambda name: getattr(points, name), ("fmsy", "fpa", "flim")), None)
    if of_ssb:
        layers.append(Level(getattr(points, of_ssb), point_name(of_ssb), BLACK, "-.", upright=True))
    if points.blim and of_ssb != "blim":
        layers.append(Level(points.blim, "Blim", RED, "--", upright=True))
    if of_f:
        layers.append(Level(getattr(points, of_f), point_name(of_f), BLACK, ":"))
    reading = ""
    if of_ssb and of_f:
        layers.append(Quadrants(getattr(points, of_ssb), getattr(points, of_f)))
        reading = (
            f"At the lower right, SSB is above {point_name(of_ssb)} and F below {point_name(of_f)}."
        )
    panel = Panel(
        axis_title("fbar", stock), layers, axis_title("ssb", stock), whole_x=False, x_from_zero=True
    )
    return [Chart("kobe", f"{caption}.", [panel], panel_height=3.0, reading=reading)]
