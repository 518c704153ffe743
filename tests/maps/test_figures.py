import pytest

from soilrisk.errors import InputError
from soilrisk.maps.figures import new_figure, plain, save_figure


@pytest.mark.parametrize(
    "name, start", [("a.png", b"\x89PNG"), ("a.PDF", b"%PDF"), ("a.svg", b"<?xml")]
)
def test_the_name_chooses_the_format(tmp_path, name, start):
    save_figure(new_figure(1, 1), tmp_path / name)
    assert (tmp_path / name).read_bytes().startswith(start)


def test_another_format_is_refused(tmp_path):
    with pytest.raises(InputError, match=r"\.png, \.pdf or \.svg"):
        save_figure(new_figure(1, 1), tmp_path / "a.csv")


def test_only_plain_text_survives_a_broken_formula_and_a_failure_leaves_no_file(tmp_path):
    figure, text = new_figure(2, 1), r"site $\nonsense$"
    figure.suptitle(text)
    with pytest.raises(ValueError, match="nonsense"):
        save_figure(figure, tmp_path / "a.png")
    assert not list(tmp_path.iterdir())

    figure.suptitle(plain(text))
    save_figure(figure, tmp_path / "a.svg")
    assert "nonsense" in (tmp_path / "a.svg").read_text("utf-8")
