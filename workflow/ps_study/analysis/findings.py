"""All that is worked out about one study, for the tables, the figures and the answer to share."""

import dataclasses
import functools
from collections.abc import Mapping
from typing import Any

import pandas as pd

from ..config.report import MOST_HIGHLIGHTED, Report
from . import accuracy, changes, claims, labels, paper, profiles, summary

_PLAIN = ["strategy", *labels.VERSION, "nfev_change_pct"]


@dataclasses.dataclass
class Findings:
    """The analysis of a study. Each part is worked out when it is first asked for.

    Attributes:
        raw: runs.parquet.
        histories: histories.parquet, in parts.
        config: The config that the runs came from.
        settings: The `report` section.
        published: The paper's `runs`, `summary` and `claims`.
    """

    raw: pd.DataFrame
    histories: accuracy.Histories
    config: Mapping[str, Any]
    settings: Report
    published: Mapping[str, pd.DataFrame]

    @functools.cached_property
    def tau(self) -> float:
        """The accuracy at which strategies are ranked."""
        return accuracy.ranking_tolerance(self.settings.tolerances)

    @functools.cached_property
    def runs(self) -> pd.DataFrame:
        """The runs, with their labels and costs."""
        runs = labels.labelled(self.raw, self.settings.baseline)
        return accuracy.with_costs(runs, self.histories, self.settings.tolerances)

    @functools.cached_property
    def summary(self) -> pd.DataFrame:
        """One row for each strategy."""
        return summary.summarize(self.runs, self.tau)

    @functools.cached_property
    def solved(self) -> pd.DataFrame:
        """The number solved, by strategy, group and tolerance."""
        return accuracy.solved(self.runs, self.settings.tolerances)

    @functools.cached_property
    def at_the_stop(self) -> bool:
        """Whether evaluations at the stop can be compared."""
        return summary.stops_are_comparable(self.runs)

    @functools.cached_property
    def highlighted(self) -> list[str]:
        """The strategies that get a line in the figures."""
        return self.settings.highlight or summary.highlights(
            self.summary, MOST_HIGHLIGHTED, at_the_stop=self.at_the_stop
        )

    @functools.cached_property
    def pairs(self) -> pd.DataFrame:
        """The head-to-head comparisons that the config asks for."""
        pairs = list(dict.fromkeys(self.settings.pairs))
        return changes.head_to_head(self.runs, pairs, self.tau) if pairs else pd.DataFrame()

    @functools.cached_property
    def comparable(self) -> pd.DataFrame:
        """The runs that may be set beside the paper's."""
        return paper.like_the_paper(self.runs, self.config)

    @functools.cached_property
    def compared_runs(self) -> pd.DataFrame:
        """Tables 8.1 and 8.4, ours and published."""
        if not self.settings.compare_with_paper:
            return pd.DataFrame()
        return paper.compare_runs(self.comparable, self.published["runs"])

    @functools.cached_property
    def compared_summary(self) -> pd.DataFrame:
        """Tables A.1 to A.4, ours and published."""
        if not self.settings.compare_with_paper:
            return pd.DataFrame()
        ours = paper.versions(self.comparable, paper.problem_set(self.published["runs"]))
        return paper.compare_summary(ours, self.published["summary"])

    @functools.cached_property
    def claims(self) -> pd.DataFrame:
        """The claims that the config asks about, and those of 8.1 and 8.2 if all versions ran."""
        complete = len(self.compared_summary) == len(self.published["summary"])
        topics = filter(None, ["versions" if complete else None, self.settings.claims])
        judged = [self._judge(topic) for topic in topics]
        return pd.concat(judged, ignore_index=True) if judged else pd.DataFrame()

    def to_draw(self) -> dict[str, pd.DataFrame]:
        """Return the frames that the figures are drawn from."""
        runs, chosen = self.runs, self.highlighted
        ranked = self.summary.sort_values("rank", kind="stable")["strategy"]
        measures = ["nfev"] * self.at_the_stop + [accuracy.cost_column(self.tau)]
        spreads = [
            changes.spread(runs, chosen, m).assign(at_the_stop=m == "nfev") for m in measures
        ]
        plain = self.summary["strategy"].isin(runs.loc[runs["departures"] == "", "strategy"])
        return {
            "profiles": profiles.profiles(runs, self.settings.tolerances, chosen),
            "convergence": profiles.convergence(runs, self.histories, chosen),
            "ratios": profiles.ratios_by_problem(runs, self.tau).loc[ranked],
            "spread": pd.concat(spreads, ignore_index=True),
            "versions": self.summary.loc[plain & self.at_the_stop, _PLAIN],
            "compared_runs": self.compared_runs,
            "compared_summary": self.compared_summary,
        }

    def _judge(self, topic: str) -> pd.DataFrame:
        listed = self.published["claims"]
        ours = claims.measure(topic, self.comparable, paper.problem_set(self.published["runs"]))
        theirs = claims.measure_published(topic, self.published["summary"])
        return claims.judge(listed[listed["topic"] == topic], ours, theirs)
