"""The `report` section: how results are presented. No run depends on it."""

from typing import Annotated

from pydantic import AfterValidator, Field

from ..runs.thinning import TOLERANCES
from .fields import Model, Number, OneOrMore


def _check_tolerance(tau: float) -> float:
    if tau not in TOLERANCES:
        raise ValueError(
            f"{tau!r} is not valid: histories are exact for tolerances of one significant digit, "
            f"from {max(TOLERANCES)} down to {min(TOLERANCES)}"
        )
    return tau


class Report(Model):
    """How results are presented."""

    tolerances: OneOrMore[Annotated[Number, AfterValidator(_check_tolerance)]] = Field(
        default=[1e-1, 1e-3, 1e-5, 1e-7]
    )
    """The accuracies τ of the profiles."""
    compare_with_paper: bool = False
    """Write the paper's tables, and set the published figures beside ours."""
