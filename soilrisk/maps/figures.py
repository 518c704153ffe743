"""What every figure shares: its colours, its text, and the way it is saved."""

from pathlib import Path

from matplotlib.figure import Figure

from soilrisk.errors import InputError
from soilrisk.files import whole_file

# Okabe and Ito's palette for colour-blind readers, in the order that reads best on white.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000", "#F0E442")
FORMATS = ("png", "pdf", "svg")
DOTS_PER_INCH = 150


def new_figure(width: float, height: float) -> Figure:
    """An empty figure of this size in inches, which lays itself out and needs no display."""
    return Figure(figsize=(width, height), dpi=DOTS_PER_INCH, layout="constrained")


def figure_format(path: str | Path) -> str:
    """The format that a file's name asks for."""
    extension = Path(path).suffix.lower().removeprefix(".")
    if extension not in FORMATS:
        raise InputError(f"{path}: not a figure's name. End it in .png, .pdf or .svg.")
    return extension


def save_figure(figure: Figure, path: str | Path) -> None:
    """Writes the figure whole or not at all, in the format that its name asks for."""
    extension = figure_format(path)
    with whole_file(Path(path)) as temporary:
        figure.savefig(temporary, format=extension)


def plain(text: str) -> str:
    r"""Users' text, escaped so that matplotlib does not read it as a formula.

    >>> print(plain("from $5 to $6"))
    from \$5 to \$6
    """
    return text.replace("$", r"\$")
