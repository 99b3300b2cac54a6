"""The paper's figures. README.md describes them."""

from pathlib import Path

import pandas as pd


def read(name: str) -> pd.DataFrame:
    """Return `runs`, `summary` or `claims`."""
    text = dict.fromkeys(("table", "section", "published"), str)
    return pd.read_csv(Path(__file__).with_name(f"{name}.csv"), dtype=text, encoding="utf-8")


def read_all() -> dict[str, pd.DataFrame]:
    """Return all three."""
    return {name: read(name) for name in ("runs", "summary", "claims")}
