"""The `ps-study` command."""

# ruff: noqa: PLC0415 - `--help` should not wait for Numba

import argparse
import io
import itertools
import json
import os
import shlex
import signal
import sys
from importlib import metadata
from pathlib import Path

from .common.errors import StudyError
from .common.layout import CONFIG_VARIABLE, PROFILES, ROOT, ready_made

_TEMPLATE = Path(__file__).parent / "config" / "template.yaml"


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="ps-study", description="Compare derivative-free solvers."
    )
    parser.add_argument("--version", action="version", version=metadata.version("ps-study"))
    commands = parser.add_subparsers(dest="command", required=True)
    config_help = "a config file or a ready-made study's name (default: config.yaml)"

    init = commands.add_parser("init", help="write a commented config")
    init.add_argument("path", nargs="?", default="config.yaml", type=Path)
    init.add_argument("--from", dest="source", metavar="STUDY", help="copy a ready-made study")
    run = commands.add_parser(
        "run",
        help="run a study",
        usage="ps-study run [CONFIG] [Snakemake options]",
        epilog="Other options go to Snakemake, such as -n, --cores 4 or --profile slurm.",
    )
    run.add_argument("config", nargs="?", help=config_help)
    check = commands.add_parser("check", help="validate a config, and list what it would run")
    check.add_argument("config", nargs="?", help=config_help)
    commands.add_parser("list", help="list the ready-made studies")
    commands.add_parser("schema", help="print the JSON schema of a config")
    return parser


def _find(config: str | None) -> Path:
    from ps_core._support import suggestion

    path, studies = Path(config or "config.yaml"), ready_made()
    if path.is_file():
        return path
    if config is None:
        raise StudyError("there is no config.yaml here. `ps-study init` writes one.")
    if config not in studies:
        raise StudyError(
            f"{config!r} is no file, and no ready-made study. {suggestion(config, studies)}"
        )
    return studies[config]


def _init(path: Path, source: str | None) -> None:
    content = (_find(source) if source else _TEMPLATE).read_bytes()
    try:
        with path.open("xb") as file:
            file.write(content)
    except OSError as error:
        raise StudyError(f"cannot write {path}: {error.strerror}") from None
    print(f"Wrote {path}. Edit it, then: ps-study run {shlex.quote(str(path))}")


def _run(arguments: list[str]) -> None:
    config = arguments.pop(0) if arguments and not arguments[0].startswith("-") else None
    for before, argument in itertools.pairwise(arguments):
        is_config = argument.endswith((".yaml", ".yml")) or argument in ready_made()
        if is_config and not config and not any(w in before for w in ("config", "profile")):
            raise StudyError(f"the config comes before the options: ps-study run {argument} ...")
    flags = {argument.partition("=")[0] for argument in arguments}
    if not flags & {"--configfile", "--configfiles"}:
        os.environ[CONFIG_VARIABLE] = str(_find(config).absolute())
    elif config:
        raise StudyError(f"give the config as {config!r} or with --configfile, not both")
    for k, argument in enumerate(arguments[:-1]):
        if argument == "--profile" and arguments[k + 1] == "slurm" and not Path("slurm").exists():
            arguments[k + 1] = str(PROFILES / "slurm")
    # The default profile is found beside the Snakefile in a checkout, but not in a wheel.
    command = [sys.executable, "-P", "-m", "snakemake", "--snakefile", str(ROOT / "Snakefile")]
    command += ["--workflow-profile", str(PROFILES / "default")]
    if not flags & {"--profile", "--executor"} and "SNAKEMAKE_PROFILE" not in os.environ:
        command += ["--cores", "all"]  # A later --cores replaces it.
    sys.stdout.flush()
    os.execv(sys.executable, command + arguments)


def _check(config: str | None) -> None:
    from .config import load_study

    study = load_study([_find(config)])
    problems, solvers = study.expand()
    print(f"{len(solvers):,} strategies × {len(problems):,} problems")
    print(
        "Limits:",
        ", ".join(f"{k} = {v}" for k, v in vars(study.limits).items() if v is not None) or "none",
    )
    print("Strategies:", *(solver.name for solver in solvers), sep="\n  ")
    print("Problems:", *(f"{problem.suite} {problem.label}" for problem in problems), sep="\n  ")


def _list() -> None:
    for name, path in ready_made().items():
        print(f"{name:22}{path.read_text(encoding='utf-8').splitlines()[0].lstrip('# ')}")


def _schema() -> None:
    from .config import Study

    print(json.dumps(Study.model_json_schema(), indent=2))


def main() -> None:
    """Run the command in `sys.argv`."""
    arguments = sys.argv[1:]
    if isinstance(sys.stdout, io.TextIOWrapper):  # The terminal may lack a name's letters.
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        if arguments[:1] == ["run"] and not {"-h", "--help"} & set(arguments):
            _run(arguments[1:])
        signal.signal(signal.SIGPIPE, signal.SIG_DFL)  # End quietly under `| head`.
        options = _parser().parse_args(arguments)
        if options.command == "init":
            _init(options.path, options.source)
        elif options.command == "check":
            _check(options.config)
        else:
            (_list if options.command == "list" else _schema)()
    except StudyError as error:
        sys.exit(f"Error: {error}")
