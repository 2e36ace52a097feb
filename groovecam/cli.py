"""The command line. Each command is a thin call to the public function of the same name."""

import io
import json
import sys
from collections.abc import Callable
from typing import Annotated

import typer

import groovecam
from groovecam.findings import InputError
from groovecam.report.console import summary
from groovecam.report.results import Result
from groovecam.report.terminal import keyboard, progress_bars, streaming_bar

FAILED, BAD_INPUT = 1, 2

app = typer.Typer(
    help="CAM for glue-free timber. Exit status: 0 good, 1 failed verification, 2 bad input.",
    add_completion=False,
    no_args_is_help=True,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
)
Json = Annotated[bool, typer.Option("--json", help="Print one JSON object and nothing else.")]
JobFile = Annotated[str, typer.Argument(metavar="JOB", help="A job, BTLx or DXF file.")]
Page = Annotated[str | None, typer.Option("--report", metavar="FILE", help="Also write the result as HTML.")]
MachineName = Annotated[str | None, typer.Option(metavar="NAME_OR_FILE", help="A packaged machine, or a file.")]


@app.command()
def new(
    kind: Annotated[str, typer.Argument(metavar="KIND", help="wall, beam, machine, tool, post and more.")],
    file: Annotated[str | None, typer.Argument(metavar="[FILE]", help="Default: KIND.toml.")] = None,
    as_json: Json = False,
) -> None:
    """Write a commented job, machine or tool file to start from."""
    _finish(lambda: groovecam.new(kind, file), as_json)


@app.command()
def inspect(
    file: Annotated[str, typer.Argument(metavar="FILE", help="A job, BTLx or DXF file.")], as_json: Json = False
) -> None:
    """List the parts and features in a file."""
    _finish(lambda: groovecam.inspect(file), as_json)


@app.command()
def build(
    job: JobFile,
    output: Annotated[str | None, typer.Option("-o", "--output", metavar="DIR", help="Default: build/JOB.")] = None,
    machine: MachineName = None,
    post: Annotated[
        str | None,
        typer.Option(metavar="NAME_OR_FILE", help="linuxcnc, grbl, fanuc, siemens, krl, rapid, or a post file."),
    ] = None,
    skip: Annotated[bool, typer.Option("--skip", help="Leave out what of an import cannot be made.")] = False,
    as_json: Json = False,
) -> None:
    """Plan a job, write its programs, and prove them by simulating their text."""

    def run() -> Result:
        with progress_bars() as progress:
            return groovecam.build(job, output, machine=machine, post=post, skip=skip, progress=progress)

    _finish(run, as_json)


@app.command()
def sequence(job: JobFile, machine: MachineName = None, as_json: Json = False) -> None:
    """List the steps that put a job's parts together."""
    _finish(lambda: groovecam.sequence(job, machine=machine), as_json)


@app.command()
def check(
    job: Annotated[str, typer.Argument(metavar="JOB", help="A job file.")], report: Page = None, as_json: Json = False
) -> None:
    """Check a job's structure against its [loads]."""
    _finish(lambda: groovecam.check(job, report=report), as_json)


@app.command()
def size(
    brief: Annotated[str, typer.Argument(metavar="FILE", help="Loads and boards; see `new sizing`.")],
    output: Annotated[
        str | None, typer.Option("-o", "--output", metavar="JOB", help="Default: FILE-beam.toml.")
    ] = None,
    as_json: Json = False,
) -> None:
    """Find the lightest open beam that carries a load, and write it as a job."""
    _finish(lambda: groovecam.size(brief, output), as_json)


@app.command()
def evaluate(
    files: Annotated[list[str], typer.Argument(metavar="CSV...", help="Load-slip curves, or a list of strengths.")],
    area: Annotated[float | None, typer.Option(metavar="MM2", help="Of all a specimen's shear planes.")] = None,
    estimate: Annotated[float | None, typer.Option(metavar="N", help="The strength that was expected.")] = None,
    as_json: Json = False,
) -> None:
    """Work out the slip modulus and the characteristic strength from shear tests."""
    _finish(lambda: groovecam.evaluate(files, area=area, estimate=estimate), as_json)


@app.command()
def simulate(
    program: Annotated[str, typer.Argument(metavar="PROGRAM", help="Any program, ours or not.")],
    stock: Annotated[str | None, typer.Option(metavar="LxWxT", help="In mm, with the grain along X.")] = None,
    tool: Annotated[
        list[str] | None,
        typer.Option(metavar="SPEC", help="flat:6, ball:6, v:12:60, a library name or a file; N=SPEC for tool N."),
    ] = None,
    origin: Annotated[str, typer.Option(metavar="X,Y,Z", help="The stock's top lower-left corner.")] = "0,0,0",
    resolution: Annotated[float | None, typer.Option(metavar="MM", help="The spacing of the rays.")] = None,
    material: Annotated[str, typer.Option(metavar="NAME", help="The stock's species.")] = "spruce",
    machine: MachineName = None,
    dialect: Annotated[str | None, typer.Option(metavar="NAME", help="The program's language.")] = None,
    offset: Annotated[list[str] | None, typer.Option(metavar="G55=X,Y,Z", help="A work offset, from G54.")] = None,
    mesh: Annotated[str | None, typer.Option(metavar="FILE", help="Write the cut stock as STL, PLY or OBJ.")] = None,
    job: Annotated[str | None, typer.Option("--job", metavar="JOB", help="Use this job's setup and design.")] = None,
    report: Page = None,
    as_json: Json = False,
) -> None:
    """Simulate a program: stock removal, collisions, forces and cycle time."""
    offsets = dict(each.partition("=")[::2] for each in offset or ())
    _finish(
        lambda: groovecam.simulate(
            program,
            stock,
            tool or (),
            origin=origin,
            resolution=resolution,
            material=material,
            machine=machine,
            dialect=dialect,
            offsets=offsets,
            mesh=mesh,
            job=job,
            report=report,
        ),
        as_json,
    )


@app.command()
def send(
    program: Annotated[str | None, typer.Argument(metavar="PROGRAM", help="G-code for GRBL 1.1.")] = None,
    port: Annotated[str | None, typer.Option("--port", metavar="PORT", help="Such as /dev/ttyUSB0 or COM3.")] = None,
    list_ports: Annotated[bool, typer.Option("--list-ports", help="List the serial ports, and send nothing.")] = False,
    from_line: Annotated[int, typer.Option(metavar="N", help="Restart here, approaching from above.")] = 1,
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Use GRBL's check mode. Nothing moves.")] = False,
    home: Annotated[bool, typer.Option("--home", help="Run the homing cycle first.")] = False,
    machine: MachineName = None,
    job: Annotated[str | None, typer.Option("--job", metavar="JOB", help="Simulate in this job's setup first.")] = None,
    timeout: Annotated[float, typer.Option(metavar="SECONDS", help="The silence that counts as a fault.")] = 5.0,
    as_json: Json = False,
) -> None:
    """Check a program and stream it to GRBL. Type h to hold, r to resume or s to stop, and then Enter."""

    def run() -> Result:
        if list_ports:
            return groovecam.ports()
        if program is None or port is None:
            raise InputError("Give PROGRAM and --port. --list-ports shows the ports.", code="usage")
        with streaming_bar() as watch, keyboard() as control:
            return groovecam.send(
                program,
                port,
                machine=machine,
                job=job,
                watch=watch,
                control=control,
                from_line=from_line,
                dry_run=dry_run,
                home=home,
                timeout=timeout,
            )

    _finish(run, as_json)


def _finish(command: Callable[[], Result], as_json: bool) -> None:
    try:
        result = command()
    except InputError as error:
        _refuse(error, as_json)
        raise typer.Exit(BAD_INPUT) from None
    typer.echo(json.dumps(result.to_json()) if as_json else summary(result))
    raise typer.Exit(0 if result.ok else FAILED)


def _refuse(error: InputError, as_json: bool) -> None:
    result = Result(findings=(error.finding,))
    if as_json:
        typer.echo(json.dumps(result.to_json()))
    typer.echo(summary(result), err=True)


def main() -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):
        # A part's name may hold letters that the terminal's code page lacks.
        sys.stdout.reconfigure(errors="backslashreplace")
    if "--json" not in sys.argv or "--help" in sys.argv:
        app(prog_name="groovecam")
    try:
        sys.exit(app(prog_name="groovecam", standalone_mode=False))
    except typer.TyperException as error:
        # Scripts get JSON for a mistake on the command line too.
        _refuse(InputError(f"{error.format_message()} See --help.", code="usage"), as_json=True)
        sys.exit(BAD_INPUT)
