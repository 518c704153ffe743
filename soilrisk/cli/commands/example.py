from pathlib import Path
from typing import Annotated

import typer

import soilrisk
from soilrisk.cli.shared import print_result


def command(folder: Annotated[Path, typer.Argument(metavar="[DIR]")] = Path("meuse")) -> None:
    """Write the Meuse example to DIR and run it into DIR/out."""
    print_result(soilrisk.example(folder, progress=True))
