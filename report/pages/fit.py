"""The report of a stochastic fit, a posterior or a forecast."""

from ...inference import Fit
from ...model.basics import versions
from ..figures import hidden_plot, posterior_plot, profiles_plot, reports_plot
from ..words import (
    estimates_grid,
    forecast_summary,
    likelihood_sentence,
    method_sentence,
    prior_sentences,
    reading_summary,
    what_the_ode_got_wrong,
)
from .markup import render_template


def fit_page(fit: Fit) -> str:
    fits = {"The ODE" if fit.engine == "ode" else "The stochastic model": fit}
    if fit.ode is not None:
        fits["The ODE's maximum likelihood"] = fit.ode
    evidence = (
        posterior_plot(fit) if fit.posterior else profiles_plot(fit) if fit.profiles else None
    )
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
        reports=reports_plot(fit),
        hidden=hidden_plot(fit),
        evidence=evidence,
        versions=versions(),
    )
