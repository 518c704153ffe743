import soilrisk
from soilrisk.cli.shared import AssessmentFile


def command(file: AssessmentFile) -> None:
    """Say how an assessment's inputs are understood."""
    print(soilrisk.check(file))
