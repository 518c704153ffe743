import json

from pytest import approx

from tests.support.crops import TRUE, by_name, synthetic_samples

LETTUCE = ("--substance", "cd", "--crop", "lettuce")


def test_a_fit_is_printed_saved_and_drawn(cli, tmp_path):
    table, out, plot = tmp_path / "samples.csv", tmp_path / "fit.toml", tmp_path / "fit.png"
    synthetic_samples(noise=1e-5).to_csv(table, index=False)
    outcome = cli("fit-crop", table, *LETTUCE, "--save", out, "--plot", plot)
    assert outcome.status == 0
    assert "-0.180" in outcome.out and "a run takes the regression" in outcome.out
    assert "taken as pH-KCl" in outcome.err
    assert by_name([out])["cd", "lettuce"].uptake.exponent == approx(TRUE["soil"], abs=1e-4)
    assert plot.read_bytes().startswith(b"\x89PNG")


def test_json_of_chosen_rows(cli, tmp_path):
    table = tmp_path / "samples.csv"
    synthetic_samples(noise=0).assign(year=[2020, 2021] * 30).to_csv(table, index=False)
    result = json.loads(cli("fit-crop", table, *LETTUCE, "--where", "year=2021", "--json").out)
    assert result["n"] == 30 and result["significant"] is True
    assert {name: one["value"] for name, one in result["coefficients"].items()} == approx(TRUE)


def test_too_few_rows_write_nothing(cli, tmp_path):
    table, out = tmp_path / "samples.csv", tmp_path / "fit.toml"
    synthetic_samples(n=5).to_csv(table, index=False)
    outcome = cli("fit-crop", table, *LETTUCE, "--save", out)
    assert outcome.status == 2 and "The table has 5 rows" in outcome.err and not out.exists()
    assert cli("fit-crop", table, *LETTUCE, "--without", "ph", "--without", "clay").status == 0
