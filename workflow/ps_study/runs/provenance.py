"""Where a result came from."""

import datetime
import json
import platform
import subprocess
from importlib import metadata
from typing import Any

from ..common.layout import CHECKOUT

_PACKAGES = ("ps-study", "numpy", "scipy", "numba", "pandas", "pyarrow", "snakemake")


def provenance(manifest: dict[str, Any]) -> dict[str, Any]:
    """Return the config, the versions and the commit."""
    versions = {"python": platform.python_version()} | {name: _version(name) for name in _PACKAGES}
    for solver in manifest["solvers"]:
        versions |= solver["versions"]
    return {
        "config": manifest["config"],
        "versions": versions,
        "commit": _commit(),
        "platform": f"{platform.system()} {platform.machine()}",
        "created": datetime.datetime.now(datetime.UTC).isoformat(timespec="seconds"),
    }


def _version(package: str) -> str:
    try:
        return metadata.version(package)
    except metadata.PackageNotFoundError:
        return "not installed"


def _commit() -> str | None:
    """Return the commit of the checkout, or the one that pip installed from."""
    if CHECKOUT is None:
        origin = metadata.distribution("ps-study").read_text("direct_url.json") or "{}"
        commit: str | None = json.loads(origin).get("vcs_info", {}).get("commit_id")
        return commit
    if not (CHECKOUT / ".git").exists():
        return None
    command = ["git", "--no-optional-locks", "describe", "--always", "--dirty", "--abbrev=40"]
    try:
        done = subprocess.run(command, cwd=CHECKOUT, capture_output=True, text=True, check=True)
    except (OSError, subprocess.CalledProcessError):
        return None
    return done.stdout.strip()
