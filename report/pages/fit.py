"""The report of a stochastic fit, a posterior or a forecast."""

from ...inference import Fit
from ...model.basics import say, versions
from ..figures import Figure, hidden_plot, posterior_plot, profiles_plot, reports_plot
from ..words import (
    Grid,
    estimates_grid,
    forecast_grid,
    forecast_summary,
    likelihood_sentence,
    method_sentence,
    prior_sentences,
    reading_summary,
    what_the_ode_got_wrong,
)
from .markup import render_template


def fit_figures(fit: Fit, main: Figure) -> dict[str, Figure | None]:
    """`main` is what `fit.plot()` draws."""
    if fit.outlook is None:
        return {"fit": main}
    return {
        "fit": main,
        "hidden": hidden_plot(fit),
        "posterior": posterior_plot(fit) if fit.posterior else None,
        "profiles": profiles_plot(fit) if fit.profiles and not fit.posterior else None,
    }


def fit_tables(fit: Fit) -> dict[str, Grid | None]:
    return {
        "estimates": estimates_grid(fit, len(fit.parameters)),
        "ode_estimates": estimates_grid(fit.ode, len(fit.ode.parameters)) if fit.ode else None,
        "forecast": forecast_grid(fit, len(fit.forecast)) if fit.has_forecast else None,
    }


def fit_page(fit: Fit, figures: dict[str, Figure | None] | None = None) -> str:
    figures = figures or fit_figures(fit, reports_plot(fit))
    fits = {say("The ODE") if fit.engine == "ode" else say("The stochastic model"): fit}
    if fit.ode is not None:
        fits[say("The ODE's maximum likelihood")] = fit.ode
    return render_template(
        "fit.html",
        scenario=fit.scenario,
        fit=fit,
        method=[method_sentence(fit), *prior_sentences(fit)],
        faults=list(what_the_ode_got_wrong(fit)),
        fits={
            title: (estimates_grid(each), likelihood_sentence(each)) for title, each in fits.items()
        },
        reading=list(reading_summary(fit)),
        forecast=list(forecast_summary(fit)) if fit.has_forecast else None,
        reports=figures["fit"],
        hidden=figures["hidden"],
        evidence=figures["posterior"] or figures["profiles"],
        versions=versions(),
    )
