"""What every analysis needs to know of a run: its instance, its group and its baseline."""

import dataclasses
import json
from collections.abc import Iterable

import numpy as np
import pandas as pd

import ps_core

from ..common.formats import VALUE_COLUMNS

VERSION = ["basis", "poll", "search", "mesh", "store", "derivatives"]
ALL = "all"  # The group that holds every run.

# A CUTEst variant begins with what describes that problem alone, such as its SIF parameters.
_OF_ONE_PROBLEM = r"^((least squares|[A-Z][^,=]*=[^,]*)(, |$))+"
# What sets apart problems that are not independent evidence: another start, or other data.
_OF_ONE_MEMBER = r"_far$|^(palmer|dixmaan).*"
_DEFAULTS = dataclasses.asdict(ps_core.Strategy())


def as_minimised(runs: pd.DataFrame) -> pd.DataFrame:
    """Return the runs with lower values better, and no figures for those that did not finish.

    A failed run keeps its best point for the user, but it is no result to compare.
    """
    is_void, turned = runs["status"].isin(["failed", "skipped"]), sign_turned(runs, VALUE_COLUMNS)
    values = {name: turned[name].mask(is_void) for name in VALUE_COLUMNS}
    return runs.assign(**values, nfev=runs["nfev"].astype(float).mask(is_void))


def sign_turned(runs: pd.DataFrame, columns: Iterable[str]) -> pd.DataFrame:
    """Return the runs with these columns negated where f is maximised. Twice undoes it."""
    sign = np.where(runs["maximize"].eq(True), -1, 1)
    return runs.assign(**{name: runs[name].astype(float) * sign for name in columns})


def labelled(runs: pd.DataFrame, baseline: str | None = None) -> pd.DataFrame:
    """Return the runs with further columns.

    Columns:
        case: The number of the instance.
        function: The number of the problem, which its sizes, starts, seeds and variants share.
        form: The variant, without what describes one problem alone.
        group: The suite and the form.
        departures: The fields outside `VERSION` that are not at their defaults, as `xi=0.5`.
        baseline: The strategy to measure against: the one named, or `basic` on the same basis.
    """
    variant = runs["variant"].fillna("").astype(str)
    form = variant.str.replace(_OF_ONE_PROBLEM, "", regex=True)
    family = runs["problem"].str.replace(_OF_ONE_MEMBER, r"\1", regex=True)
    runs = runs.assign(
        variant=variant,
        form=form,
        case=_numbered(runs, ["suite", "problem", "n", "variant", "seed", "instance"]),
        function=_numbered(runs.assign(problem=family), ["suite", "problem"]),
        group=runs["suite"] + (": " + form).where(form != "", ""),
        departures=runs["settings"].map({s: _departures(s) for s in runs["settings"].unique()}),
    )
    return runs.assign(baseline=baseline or basic_on_same_basis(runs))


def basic_on_same_basis(runs: pd.DataFrame) -> "pd.Series[str]":
    """Return the name of each run's `basic`, if the study has it. Other solvers get [I −I]'s."""
    return runs["basis"].fillna(_DEFAULTS["basis"]).map(basics(runs)).astype(object)


def basics(runs: pd.DataFrame) -> dict[str, str]:
    """Return the name of the first strategy that is `basic`, for each basis that has one."""
    plain = (runs[["poll", "search", "mesh"]] == ["stored", "none", "keep"]).all(axis=1)
    basic = runs[plain & (runs["departures"] == "")].drop_duplicates("basis")
    return dict(zip(basic["basis"], basic["strategy"], strict=True))


def groups(runs: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """Return all the runs, and then those of each group if there are several."""
    parts = {str(name): part for name, part in runs.groupby("group", sort=False)}
    return {ALL: runs} | (parts if len(parts) > 1 else {})


def by_case(runs: pd.DataFrame, column: str) -> pd.DataFrame:
    """Return one column, with a row for each strategy and a column for each case."""
    table = runs.pivot(index="strategy", columns="case", values=column)
    return table.reindex(runs["strategy"].unique()).astype(float)


def problem_names(runs: pd.DataFrame) -> "pd.Series[str]":
    """Return the name of each run's problem, with as much detail as tells the problems apart."""
    size = " (" + runs["n"].astype("Int64").astype(str) + ")"
    names = runs["problem"] + size.where(runs["n"].notna(), "")
    for detail in "variant", "suite":
        if runs.groupby(names)[detail].nunique().max() > 1:
            names += (" " + runs[detail]).where(runs[detail] != "", "")
    return names


def _numbered(runs: pd.DataFrame, keys: list[str]) -> "pd.Series[int]":
    return runs.groupby(keys, sort=False, dropna=False).ngroup()


def _departures(settings: str) -> str:
    return ", ".join(
        f"{name}={value}"
        for name, value in json.loads(settings).items()
        if name not in VERSION and value != _DEFAULTS.get(name)
    )
