"""soilrisk fit-crop"""

from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from soilrisk.cli import shared

if TYPE_CHECKING:
    from soilrisk.models.crops.fitting import RelationFit

_TERMS = {
    "intercept": "a",
    "soil": "b × log10 soil content",
    "ph": "c × pH-KCl",
    "organic_carbon": "d × log10 organic carbon",
    "clay": "e × log10 clay",
}


def command(
    table: Annotated[Path, typer.Argument(help="A row per sample of a crop and its soil.")],
    substance: Annotated[str, typer.Option(help="Such as cd.")],
    crop: Annotated[str, typer.Option(help="Such as lettuce.")],
    out: Annotated[Path | None, typer.Option(help="The parameter file to write (.toml).")] = None,
    plot: Annotated[Path | None, typer.Option(help="The figure: .png, .pdf or .svg.")] = None,
    soil_column: Annotated[str | None, typer.Option(help="Default: like 'Cd soil'.")] = None,
    plant_column: Annotated[str | None, typer.Option(help="Default: like 'Cd plant'.")] = None,
    fresh: Annotated[
        bool, typer.Option("--fresh", help="Plant contents are per kg fresh.")
    ] = False,
    moisture: Annotated[float | None, typer.Option(help="% of the crop's fresh weight.")] = None,
    ph_method: Annotated[str | None, typer.Option(help="kcl (default), cacl2 or h2o.")] = None,
    without: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="Leave out ph, organic_carbon or clay. May be repeated."),
    ] = None,
    matrix_correction: Annotated[
        bool, typer.Option("--matrix-correction", help="Write the matrix-corrected coefficients.")
    ] = False,
    where: shared.Where = None,
    encoding: Annotated[str | None, typer.Option(help="Of the table, such as cp1252.")] = None,
    decimal: Annotated[str | None, typer.Option(help="The table's decimal mark.")] = None,
    parameters: shared.ParameterFiles = None,
    as_json: shared.Json = False,
) -> None:
    """Fit a soil-crop relation to your own measurements."""
    from soilrisk.analyses.crop_fit import fit_crop
    from soilrisk.files import refuse_overwriting

    fit = fit_crop(
        table,
        substance,
        crop,
        soil_column=soil_column,
        plant_column=plant_column,
        fresh=fresh,
        moisture=moisture,
        ph_method=ph_method,
        without=without or (),
        matrix_correction=matrix_correction,
        where=shared.row_filter(where),
        encoding=encoding,
        decimal=decimal,
        parameters=parameters or (),
    )
    shared.warn(fit.notes)
    if plot:
        from soilrisk.maps.crop_plot import plot_crop_fit
        from soilrisk.maps.figures import save_figure

        refuse_overwriting(plot, *fit.inputs)
        save_figure(plot_crop_fit(fit), plot)
    if out:
        fit.save(out)
        shared.warn([f"Wrote {out}. To use it, name it under `parameters` in an assessment."])
    if as_json:
        shared.print_json({"substance": fit.substance, "crop": fit.crop, **asdict(fit.relation)})
    else:
        print(f"log10 {fit.substance.capitalize()} in {fit.title.en} (mg/kg dry) is the sum of:\n")
        _print(fit.relation)


def _print(fit: "RelationFit") -> None:
    rows = [("term", "coefficient", "standard error", "p", "matrix-corrected", "5–95 % range")]
    for name, one in fit.coefficients.items():
        numbers = (f"{one.value: .3f}", f"{one.standard_error:.3f}", f"{one.p_value:.2g}")
        span = "{:.4g}–{:.4g}".format(*fit.ranges[name]) if name in fit.ranges else ""
        rows.append((_TERMS[name], *numbers, f"{fit.matrix_corrected[name]: .3f}", span))
    shared.print_table(rows)
    verdict = "Significant: a run takes the regression."
    print(
        f"\n{fit.n} samples; R² {fit.r_squared:.2f}; F-test p = {fit.p_value:.2g}; "
        f"{fit.explained:.0%} of the variance explained.\n"
        f"Geometric mean BCF {fit.mean_bcf:.3g}; standard deviation of its log10 "
        f"{fit.sd_log_bcf:.2f}.\n"
        f"Uncertainty ratio (P90/P50 of the BCF on standard soil) {fit.uncertainty_ratio:.3g}; "
        f"with covariances {fit.uncertainty_ratio_correlated:.3g}.\n"
        f"{verdict if fit.significant else 'Not significant: a run takes the geometric mean BCF.'}"
    )
