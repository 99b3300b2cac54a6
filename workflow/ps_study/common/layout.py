"""Where the workflow's files are: in a checkout, or bundled in the installed package."""

from pathlib import Path

_PACKAGE = Path(__file__).parents[1]

CHECKOUT = None if (_PACKAGE / "bundled" / "Snakefile").exists() else _PACKAGE.parent.parent
ROOT = CHECKOUT or _PACKAGE / "bundled"
PROFILES = ROOT / "workflow" / "profiles"

# Snakemake reads a --configfile itself, as UTF-8 and with no limits, so `ps-study run` names the
# config in this variable instead.
CONFIG_VARIABLE = "PS_STUDY_CONFIG"


def ready_made() -> dict[str, Path]:
    """Return the configs of the ready-made studies, by name."""
    others = sorted((ROOT / "workflow" / "studies").glob("*.yaml"))
    return {"paper": ROOT / "config.yaml"} | {path.stem: path for path in others}
