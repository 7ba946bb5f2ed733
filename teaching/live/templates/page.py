import marimo

app = marimo.App(width="full", app_title="epipath lab")


@app.cell
def _():
    import marimo as mo

    from epipath import EpipathError
    from epipath.teaching.live import panels as lab

    picker = mo.ui.dropdown(
        lab.sources(), value=lab.sources()[0], label="Scenario", full_width=True
    )
    seed = mo.ui.slider(
        1, 100, value=1, label="seed", show_value=True, debounce=True, full_width=True
    )
    return EpipathError, lab, mo, picker, seed


@app.cell
def _(lab, mo, picker):
    editor = mo.ui.code_editor(
        lab.source_text(picker.value), language="toml", max_height=320, debounce=600
    )
    mo.accordion({"Edit the scenario": editor})
    return (editor,)


@app.cell
def _(editor, lab, mo, picker):
    base, problem = lab.read_editor(editor.value, picker.value)
    mo.Html(problem)
    return (base,)


@app.cell
def _(base, lab, mo):
    def _code(name):
        return f"<code>{lab.as_text(name)}</code>"

    _style = {"show_value": True, "debounce": True, "full_width": True}
    _ranges = lab.sliders(base) if base else {}
    parameters = mo.ui.dictionary(
        {
            name: mo.ui.slider(*ends, label=lab.slider_label(base, name), **_style)
            for name, ends in _ranges.items()
        }
    )
    population = base and mo.ui.slider(
        steps=lab.populations(base), value=base.population, label="population", **_style
    )
    _paths = list(base.spec.paths.items())[:12] if base else []
    switches = mo.ui.dictionary(
        {name: mo.ui.switch(not path.closed, label=f"{_code(name)} open") for name, path in _paths}
    )
    return parameters, population, switches


@app.cell
def _(mo, parameters, picker, population, seed, switches):
    _controls = [
        "" if population is None else population,
        seed,
        *switches.values(),
        *parameters.values(),
    ]
    mo.sidebar(mo.vstack([mo.md("## epipath lab"), picker, *_controls], gap=0.4), width="270px")
    return


@app.cell
def _(EpipathError, base, lab, mo, parameters, population, seed, switches):
    mo.stop(base is None)
    try:
        experiment = lab.Experiment.from_controls(
            base, parameters.value, population.value, switches.value, seed.value
        )
    except EpipathError as _error:
        mo.stop(True, mo.Html(lab.error_panel(_error)))
    mo.Html(experiment.mean_field())
    return (experiment,)


@app.cell
def _(experiment, mo):
    def _show(runs, agents):
        mo.output.replace(mo.Html(runs + agents))

    # In a thread, so that the next move of a slider need not wait for these runs.
    mo.output.replace(mo.md("The stochastic runs are under way."))
    mo.Thread(
        target=experiment.run_stochastic,
        args=(_show, lambda: not mo.current_thread().should_exit),
        daemon=True,
    ).start()
    return


@app.cell
def _(experiment, mo):
    _downloads = [
        mo.download(
            lambda: experiment.scenario.to_toml().encode(), "scenario.toml", label="Scenario"
        ),
        mo.download(experiment.table, "runs.csv", label="Data"),
        mo.download(experiment.report, "report.html", label="Report"),
    ]
    mo.hstack(_downloads, justify="start")
    return


if __name__ == "__main__":
    app.run()
