import pytest

from soilrisk.errors import InputError
from soilrisk.models.fate import fate
from soilrisk.models.parameters import load_parameters


def overridden(folder, text):
    (folder / "own.toml").write_text(text, "utf-8")
    return load_parameters([folder / "own.toml"])


def test_an_override_replaces_one_value_and_leaves_the_published_ones(tmp_path):
    own = overridden(tmp_path, 'fate.mixing_depth = { value = 0.5, unit = "m", source = "ours" }')
    assert fate("cd", own).soil_mass == 2 * fate("cd", load_parameters()).soil_mass
    assert fate("lindane", own).loss_rate == fate("lindane", load_parameters()).loss_rate


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("fate.mixing_depth = 0.5", "needs a value, a unit and a source"),
        ('fate.mixing_depth = { value = 50, unit = "cm", source = "x" }', "Give it in 'm'"),
        ('fate.mixing_depth = { value = 0.5, unit = "m" }', "source is missing"),
        ('fate.mixing_dept = { value = 1, unit = "m", source = "x" }', "mean 'mixing_depth'"),
        ('fat.mixing_depth = { value = 1, unit = "m", source = "x" }', "mean 'fate'"),
        ('fate.mixing_depth = { value = -1, unit = "m", source = "x" }', "greater than 0"),
    ],
)
def test_a_wrong_override_names_the_file_and_the_cure(tmp_path, text, message):
    with pytest.raises(InputError, match=rf"own\.toml.*{message}"):
        fate("cd", overridden(tmp_path, text))
