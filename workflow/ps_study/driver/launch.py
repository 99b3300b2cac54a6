"""`ps-study run`: Snakemake, with our Snakefile and profiles."""

import contextlib
import io
import itertools
import os
import sys
from pathlib import Path
from typing import Any, NoReturn

from ..common.errors import StudyError
from ..common.layout import CONFIG_VARIABLE, PROFILES, ROOT, find_config, ready_made


def launch(arguments: list[str]) -> NoReturn:
    """Run a study. `arguments` are its config, if any, and then Snakemake's options."""
    config = arguments.pop(0) if arguments and not arguments[0].startswith("-") else None
    for before, argument in itertools.pairwise(arguments):
        is_config = argument.endswith((".yaml", ".yml")) or argument in ready_made()
        if is_config and not config and not any(w in before for w in ("config", "prof")):
            raise StudyError(f"the config comes before the options: ps-study run {argument} ...")
    from snakemake import cli  # noqa: PLC0415 - a mistake need not wait for it

    given = cli.get_argument_parser().parse_args(arguments)
    if not given.configfile:
        os.environ[CONFIG_VARIABLE] = str(find_config(config).absolute())
    elif config:
        raise StudyError(f"give the config as {config!r} or with --configfile, not both")
    if "slurm" in (given.profile or ()) and cli.get_profile_dir("slurm") is None:
        arguments = _with_our_profile(arguments)
    # The default profile is found beside the Snakefile in a checkout, but not in a wheel.
    ours = ["--snakefile", str(ROOT / "Snakefile"), "--workflow-profile", str(PROFILES / "default")]
    if not (given.profile or given.executor or given.cores or given.jobs):
        ours += ["--cores", "all"]
    if not given.verbose:
        ours += ["--quiet", "host"] * (given.quiet is None)
    _run(cli, ours + arguments, is_verbose=given.verbose)


def _with_our_profile(arguments: list[str]) -> list[str]:
    """Put our SLURM profile in the place of the name, however it was given."""
    path = str(PROFILES / "slurm")
    if os.environ.get("SNAKEMAKE_PROFILE") == "slurm":
        os.environ["SNAKEMAKE_PROFILE"] = path
    replaced = []
    for before, argument in itertools.pairwise(["", *arguments]):
        flag, _, value = argument.partition("=") if "=" in argument else (before, "", argument)
        is_ours = value == "slurm" and len(flag) > len("--pr") and "--profile".startswith(flag)
        replaced.append(argument.removesuffix("slurm") + path if is_ours else argument)
    return replaced


def _run(cli: Any, arguments: list[str], *, is_verbose: bool) -> NoReturn:
    said = io.StringIO()
    try:
        with contextlib.redirect_stderr(said):  # It announces the profiles.
            parser, parsed = cli.parse_args(arguments)
    except BaseException:  # noqa: BLE001 - Snakemake's own command explains it
        cli.main(arguments)
    sys.stderr.write(said.getvalue() * is_verbose)
    if parsed.cores is None and parsed.jobs is None and parsed.executor in (None, "local"):
        parsed.cores = cli.available_cpu_count()
    sys.argv = [str(Path(cli.__file__)), *arguments]
    try:
        sys.exit(0 if cli.args_to_api(parsed, parser) else 1)
    except Exception as error:  # noqa: BLE001 - as in Snakemake's own command
        cli.print_exception(error)
        sys.exit(1)
