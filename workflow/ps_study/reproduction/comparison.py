"""A study set beside the paper."""

import dataclasses
import functools
from collections.abc import Mapping

import pandas as pd

from ..analysis.findings import Findings
from ..analysis.summary import GAPS
from . import claims, published, versions


@dataclasses.dataclass
class Comparison:
    """What a study has in common with the paper. Each part is worked out when first asked for.

    Attributes:
        found: The analysis of the study.
        published: The paper's `runs`, `summary` and `claims`.
    """

    found: Findings
    published: Mapping[str, pd.DataFrame] = dataclasses.field(default_factory=published.read_all)

    @functools.cached_property
    def comparable(self) -> pd.DataFrame:
        """The runs that may be set beside the paper's."""
        return versions.like_the_paper(self.found.runs, self.found.config)

    @functools.cached_property
    def runs(self) -> pd.DataFrame:
        """Tables 8.1 and 8.4, ours and published."""
        if not self.found.settings.compare_with_paper:
            return pd.DataFrame()
        return versions.compare_runs(self.comparable, self.published["runs"])

    @functools.cached_property
    def summary(self) -> pd.DataFrame:
        """Tables A.1 to A.4, ours and published."""
        if not self.found.settings.compare_with_paper:
            return pd.DataFrame()
        problems = versions.problem_set(self.published["runs"])
        ours, inferred = (
            versions.compare_summary(
                versions.measures_of(runs, problems), self.published["summary"]
            )
            for runs in (self.comparable, versions.with_inferred_optimum(self.comparable))
        )
        return ours.join(inferred[list(GAPS)].add_suffix("_inferred"))

    @functools.cached_property
    def claims(self) -> pd.DataFrame:
        """The claims that the config asks about, and those of 8.1 and 8.2 if all versions ran."""
        complete = len(self.summary) == len(self.published["summary"])
        topics = filter(None, ["versions" if complete else None, self.found.settings.claims])
        judged = [self._judge(topic) for topic in topics]
        return pd.concat(judged, ignore_index=True) if judged else pd.DataFrame()

    def to_draw(self) -> dict[str, pd.DataFrame]:
        """Return the frames that the figure is drawn from."""
        return {"compared_runs": self.runs, "compared_summary": self.summary}

    def _judge(self, topic: str) -> pd.DataFrame:
        listed = self.published["claims"]
        ours = claims.measure(topic, self.comparable, versions.problem_set(self.published["runs"]))
        theirs = claims.measure_published(topic, self.published["summary"])
        return claims.judge(listed[listed["topic"] == topic], ours, theirs)
