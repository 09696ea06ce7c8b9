"""The `jointbid` command. Each subcommand imports its own libraries, so that --help answers at once."""

import errno
import os
import re
import shlex
import signal
from collections.abc import Callable, Iterable
from datetime import date
from functools import partial
from pathlib import Path
from typing import Any

import click

from jointbid.api import Project, split_names
from jointbid.markets.clock import parse_day
from jointbid.markets.inputs import SOURCE_SETTINGS
from jointbid.utils.errors import InputError
from jointbid.utils.files import is_empty
from jointbid.utils.garbage import collect_rarely
from jointbid.utils.verbosity import VERBOSE_VARIABLE
from jointbid.utils.wording import counted

FOLDER = click.Path(file_okay=False, path_type=Path)
FILE = click.Path(dir_okay=False, path_type=Path)
EXISTING_FOLDER = click.Path(exists=True, file_okay=False, path_type=Path)
EXISTING_FILE = click.Path(exists=True, dir_okay=False, path_type=Path)
PROJECT = click.argument("project", metavar="[DIR]", type=EXISTING_FOLDER, default=".")
POLICY = click.option(
    "--policy",
    help="The policy that bids. The default is the project's. For aFRR it is Stacked if the project's offers none.",
)
LAYOUT = click.option(
    "--format",
    "layout",
    type=click.Choice(["table", "csv", "json", "regelleistung", "regelleistung-batch"]),
    default="table",
    show_default=True,
    help="How the bid is printed. The last two are the bodies for the TSOs' bidding API.",
)
AREAS = "DE1 (TransnetBW), DE2 (Amprion), DE3 (TenneT) or DE4 (50Hertz)"
AREA = click.option(
    "--area",
    type=click.Choice(["DE1", "DE2", "DE3", "DE4"]),
    help=f"Control area for the regelleistung formats: {AREAS}. The default is delivery_area.",
)
MARKET = click.option(
    "--market",
    type=click.Choice(["fcr", "afrr", "day_ahead", "ida1"]),
    default="fcr",
    show_default=True,
    help="The market to bid in.",
)
AWARDED = click.option(
    "--awarded",
    multiple=True,
    metavar="RESERVE=MW",
    help="Record the MW of fcr, afrr_up or afrr_down that were won in each block, such as fcr=8-8-8-8-0-5. "
    "A price may follow, as in afrr_up=0-0-0-0-4-0@12.5.",
)
FILLED = click.option(
    "--filled",
    multiple=True,
    metavar="MARKET=FILE",
    help="Record what was traded in day_ahead, ida1, ida2, ida3 or continuous, such as day_ahead=fills.csv, "
    "or ida1=none if nothing was.",
)
SOC = click.option(
    "--soc", type=float, metavar="MWH", help="The SoC at the day's start. The default follows from the day before."
)
FELL_BACK, HAS_CONFLICTS, NOT_PRINTED = 3, 4, 5  # Exit codes
MOST_SCENARIOS_UNASKED = 50


class Day(click.ParamType):  # type: ignore[type-arg]  # Generic only in the newest click
    """The type of an option that takes a delivery day. Words such as `today` follow German time on any machine."""

    name = "day"

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> date:
        try:
            return parse_day(value)
        except InputError as error:
            self.fail(str(error), param, ctx)


DAY = Day()
ONLY_DAY = click.option("--day", type=DAY, help="Only this delivery day. The default is every day.")


class Commands(click.Group):
    """The group of subcommands. It reports bad input or a full disk as a message, without a traceback."""

    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except InputError as error:
            raise click.ClickException(str(error)) from error
        except OSError as error:
            if error.errno not in (errno.ENOSPC, errno.EDQUOT):
                raise
            raise click.ClickException("The disk is full. Free some space, and the same command resumes.") from error


def _stop_at_once(number: int, frame: object) -> None:
    """Handle Ctrl-C by ending the process at once, with exit code 130.

    Every write is atomic, so there is nothing to unwind. SQLMesh would take Ctrl-C for one model's failure.
    """
    show_cursor = b"\x1b[?25h" if os.isatty(2) else b""
    os.write(2, show_cursor + b"\nInterrupted. What was finished is kept, and the same command resumes.\n")
    os._exit(130)


def _area_for(project: Path, layout: str, area: str | None, market: str = "fcr") -> str:
    """Return the control area that the formats for regelleistung.net need, or an empty text for any other format."""
    if not layout.startswith("regelleistung"):
        return ""
    if market not in ("fcr", "afrr"):
        raise InputError(f"--format: regelleistung.net takes bids for fcr and afrr, and not for {market}.")
    if not (area := area or Project(project).settings.delivery_area):
        raise InputError(f"--format: it needs the control area. Add --area {AREAS}.")
    return area


def _by_name(option: str, texts: Iterable[str]) -> dict[str, str]:
    """Parse an option's `name=value` texts into a mapping, and refuse a name that is given twice."""
    stated: dict[str, str] = {}
    for market, _, value in (text.partition("=") for text in texts):
        if market in stated:
            raise InputError(f"--{option}: {market} is given twice, as {stated[market]} and as {value}. Give it once.")
        stated[market] = value
    return stated


def _stated(awarded: tuple[str, ...], filled: tuple[str, ...]) -> dict[str, Any]:
    """Parse --awarded and --filled into the arguments of `Project.bid` and `Project.day`."""
    if split := next((text for text in awarded if re.search(r"@[\d.-]+,\d+(,|$|-(?!(\d+-){4}\d+(,|$)))", text)), None):
        raise InputError(f"--awarded: {split!r} has a comma in a price. Type a point, as in @12.5.")
    won = (text if "=" in text else f"fcr={text}" for text in split_names(awarded))
    return {"awarded": _by_name("awarded", won), "filled": _by_name("filled", filled)}


def _say(line: str) -> None:
    """Write a line to standard error, and ignore a failure, so that a log on a full disk cannot stop a bid."""
    try:
        click.echo(line, err=True)
    except OSError:
        _discard(2)


def _discard(descriptor: int) -> None:
    """Redirect a file descriptor that cannot be written to the null device.

    Otherwise Python would fail again when it flushes at its exit, and change the exit code.
    """
    os.dup2(os.open(os.devnull, os.O_WRONLY), descriptor)


def _print_bid(issue: Callable[[], Any], layout: str, area: str, with_basis: bool = False) -> Any:
    """Make a bid by calling `issue`, print it in the format `layout`, and return it.

    While the bid is made, standard output is redirected to standard error. So it holds the bid alone, even if a policy
    starts a program that writes there.
    """
    from jointbid.bidding.formats import API_FORMATS, FORMATS, basis, cautions

    output = os.dup(1)
    try:
        os.dup2(2, 1)
        issued = issue()
    finally:
        os.dup2(output, 1)
        os.close(output)
    try:
        if layout != "table":
            for line in cautions(issued) + [basis(issued)] * with_basis:
                _say(line)
        elif issued.fallback:
            _say(cautions(issued)[0])
        click.echo(API_FORMATS[layout](issued, area) if area else FORMATS[layout](issued), nl=False)
    except Exception as error:  # The bid counts by now, so the exit code must not be that of a refusal
        _say(f"The bid IS ON RECORD in the folder bids, but could not be printed: {error}. The same command prints it.")
        if isinstance(error, OSError):
            _discard(1)
        raise SystemExit(NOT_PRINTED) from error
    return issued


def _publish_after_bid(project: Path) -> None:
    """Publish the marts if an address is set. The bid is printed by now, so a slow server cannot delay it."""
    from jointbid.pipeline.publishing import publish_if_asked

    for warning in publish_if_asked(project):
        _say(f"Warning: {warning}")


@click.group(cls=Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(package_name="jointbid")
def main() -> None:
    """Backtest and bid a German grid battery: how much to offer as FCR and aFRR, and how much to trade."""
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # Its idle threads spin, on the cores of the workers
    collect_rarely()


@main.command()
@click.argument("folder", metavar="DIR", type=FOLDER)
@click.option(
    "--preset",
    type=click.Choice(["demo", "paper", "operator"]),
    default="demo",
    show_default=True,
    help="The settings to start from.",
)
@click.option("--data", type=EXISTING_FOLDER, help="Folder of market files. Without it, every input is simulated.")
@click.option("--from", "first", type=DAY, help="First delivery day, as YYYY-MM-DD.")
@click.option("--to", "last", type=DAY, help="Last delivery day.")
@click.option(
    "--simulate",
    multiple=True,
    metavar="INPUTS",
    help=f"Inputs to simulate even with --data, joined by commas: {', '.join(SOURCE_SETTINGS)}.",
)
@click.option("--power", type=float, metavar="MW", help="The battery's rated power.")
@click.option(
    "--capacity",
    type=float,
    metavar="MWH",
    help="The battery's energy capacity. The SoC at midnight is set to suit it and the power.",
)
@click.option("--import", "max_import", type=float, metavar="MW", help="Most power that may be drawn from the grid.")
@click.option("--export", "max_export", type=float, metavar="MW", help="Most power that may be fed into the grid.")
@click.option(
    "--solar",
    type=float,
    metavar="MWP",
    help="Size of a solar park on the same grid connection. With --import 0, the battery charges only from the park.",
)
@click.option(
    "--solar-profile",
    type=click.Choice(["files", "national", "typical_year"]),
    help="What --data holds of the park's output: your meter's files, Germany's national output (the default), "
    "or a typical year from PVGIS or PVsyst.",
)
@click.option(
    "--policies",
    multiple=True,
    metavar="NAMES",
    help="Policies to backtest, joined by commas. Bids use the first. The default is all.",
)
@click.option(
    "--warm-up",
    type=int,
    metavar="DAYS",
    help="How many days at the start the policies only learn from. Profits are reported for the days after them.",
)
def init(
    folder: Path,
    preset: Any,
    data: Path | None,
    first: date | None,
    last: date | None,
    simulate: tuple[str, ...],
    power: float | None = None,
    capacity: float | None = None,
    max_import: float | None = None,
    max_export: float | None = None,
    policies: tuple[str, ...] = (),
    solar: float | None = None,
    solar_profile: str | None = None,
    warm_up: int | None = None,
) -> None:
    """Create a new project in the folder DIR.

    Its settings are in DIR/config.yaml, and the study is named after the folder. The preset chooses the settings to
    start from: demo is a short study, paper reproduces the paper's study, and operator trades every market.
    """
    from jointbid.project.checks import size_cautions

    if solar_profile and not (solar and data):
        raise click.UsageError("--solar-profile needs the park's size under --solar, and its files under --data.")
    given: dict[str, Any] = {"first_day": first, "last_day": last, "policies": split_names(policies) or None}
    given |= {"power_mw": power, "capacity_mwh": capacity, "max_import_mw": max_import, "max_export_mw": max_export}
    given |= {"solar_mwp": solar, "solar_profile": solar_profile, "warm_up_days": warm_up}
    settings = {name: value for name, value in given.items() if value is not None}
    if name := folder.resolve().name.encode(errors="replace").decode()[:200]:
        settings["study_name"] = name
    project = Project.create(folder, preset, data=data, simulate=simulate, **settings)
    simulated = ", ".join(simulate) or "none" if data else "all"
    click.echo(f"Created {folder / 'config.yaml'}. Simulated inputs: {simulated}.")
    for text in size_cautions(project.settings):
        _say(f"Warning: {text}")
    is_national = bool(solar) and project.settings.used_solar_profile == "national"
    if is_national and not solar_profile:
        click.echo("The park's output is the nation's, scaled. The setting solar_profile has the other sources.")
    steps = ["fetch"] * bool(data and (is_empty(data) or solar)) + ["run"]
    click.echo(f"Next: {', and then '.join(f'jointbid {step} {shlex.quote(str(folder))}' for step in steps)}")


@main.command()
@PROJECT
@click.option("--to", "last", type=DAY, help="First set last_day in config.yaml to this day, such as `yesterday`.")
@click.option("--verbose", is_flag=True, help="List every file that is read, and the time that each daily model takes.")
def run(project: Path, last: date | None, verbose: bool = False) -> None:
    """Run the backtest, and print what each policy earned.

    Only what is new or has changed since the last run is computed. The tables of results are written to the folder
    exports.
    """
    if verbose:
        os.environ[VERBOSE_VARIABLE] = "1"
    signal.signal(signal.SIGINT, _stop_at_once)
    Project(project).run(last, verbose=True)


@main.command()
@PROJECT
@click.option("--day", type=DAY, default="tomorrow", show_default=True, help="Delivery day, as YYYY-MM-DD.")
@MARKET
@POLICY
@AWARDED
@FILLED
@LAYOUT
@AREA
@click.option(
    "--without", multiple=True, metavar="INPUTS", help="Bid even if these inputs are missing. Join them by commas."
)
@SOC
def bid(
    project: Path,
    day: date,
    policy: str | None,
    layout: str,
    without: tuple[str, ...],
    market: str = "fcr",
    awarded: tuple[str, ...] = (),
    area: str | None = None,
    filled: tuple[str, ...] = (),
    soc: float | None = None,
) -> None:
    """Make and print the bid for one delivery day and market.

    The bid is kept in the folder bids and in the table of that name. jointbid never sends it. The two regelleistung
    formats are request bodies for the TSOs' bidding API.
    """
    area, stated = _area_for(project, layout, area, market), _stated(awarded, filled)
    signal.signal(signal.SIGINT, _stop_at_once)
    issue = partial(Project(project).bid, day, policy, without, market=market, say=_say, publish=False, **stated)
    _print_bid(partial(issue, soc_mwh=soc), layout, area)
    _publish_after_bid(project)


@main.command()
@PROJECT
@click.option(
    "--day", type=DAY, help="Delivery day, as YYYY-MM-DD. The default is tomorrow, and with --at or --activation today."
)
@AWARDED
@FILLED
@click.option(
    "--soc",
    type=float,
    metavar="MWH",
    help="Record a measured SoC. It holds for --at, or else for now if the day is today, or else for the day's start.",
)
@click.option("--at", metavar="HH:MM", help="German time at which --soc was measured, or --activation began.")
@click.option(
    "--activation",
    type=float,
    metavar="MW",
    help="Record that aFRR is being called with this power. Positive is charging, and 0 ends the call.",
)
@click.option(
    "--limit",
    "limits",
    multiple=True,
    metavar="NAME=VALUE,...",
    help="Record an outage, such as export_mw=0,from=14:00,until=16:00. It may also give import_mw, capacity_mwh "
    "and an id. Needs --day.",
)
@click.option("--withdraw", multiple=True, metavar="ID", help="Take back the limit with this id.")
@click.option(
    "--format",
    "layout",
    type=click.Choice(["table", "csv", "json"]),
    default="table",
    show_default=True,
    help="How the day is printed.",
)
@click.option("--fail-on-conflicts", is_flag=True, help="Exit with code 4 if anything sold cannot be delivered.")
def day(
    project: Path,
    day: date | None,
    awarded: tuple[str, ...],
    filled: tuple[str, ...],
    layout: str,
    fail_on_conflicts: bool = False,
    soc: float | None = None,
    at: str | None = None,
    activation: float | None = None,
    limits: tuple[str, ...] = (),
    withdraw: tuple[str, ...] = (),
) -> None:
    """Show a delivery day's awards and schedule.

    It also shows the power and SoC that are left to trade with. Use the options to state what really happened. What you
    state is kept in the day's record, where later bids and live trading find it.
    """
    from jointbid.bidding.formats import DAY_FORMATS, day_cautions

    if limits and not day:
        raise InputError("--limit: it needs --day, such as `--day today`, so that no outage lands on the wrong day.")
    standing = Project(project).day(
        day or ("today" if at or activation is not None else "tomorrow"),
        soc_mwh=soc,
        at=at,
        limits=[_by_name("limit", (part.strip() for part in text.split(","))) for text in limits],
        withdraw=withdraw,
        activation_mw=activation,
        **_stated(awarded, filled),
    )
    for line in day_cautions(standing) if layout != "table" else ():
        click.echo(line, err=True)
    click.echo(DAY_FORMATS[layout](standing), nl=False)
    if fail_on_conflicts and standing.conflicts:
        raise SystemExit(HAS_CONFLICTS)


@main.command()
@PROJECT
@click.option("--day", type=DAY, required=True, help="Delivery day, as YYYY-MM-DD, today or tomorrow.")
@click.option(
    "--replay",
    is_flag=True,
    help="Trade the day's stored order books with simulated fills, and print the trades as CSV.",
)
@click.option("--policy", help="With --replay: start from this policy's backtest, and not from the day's record.")
@click.option("--messages", type=FILE, help="With --replay: write the simulated gateway's messages to this file.")
@click.option(
    "--paper",
    is_flag=True,
    help="Use the gateway's real order books, but simulate the fills, and leave the day's record unchanged.",
)
@click.option(
    "--record-books", is_flag=True, help="Store the gateway's order books in the data folder, for later backtests."
)
def trade(
    project: Path,
    day: date,
    replay: bool,
    policy: str | None,
    messages: Path | None,
    paper: bool = False,
    record_books: bool = False,
) -> None:
    """Trade one delivery day live on the continuous market.

    Your gateway, the program that talks to the exchange, writes its messages to standard input as JSON Lines. It reads
    the replies from standard output, and sends their orders to the exchange.
    """
    import sys

    if replay and (paper or record_books):
        raise InputError(f"--{'paper' if paper else 'record-books'}: it takes a feed, which --replay has none of.")
    if replay:
        played = Project(project).replay(day, policy, messages=messages)
        click.echo(played.trades.to_csv(index=False, date_format="%FT%TZ", lineterminator="\n"), nl=False)
        _say(played.summary)
        return
    if policy or messages:
        raise InputError(f"--{'policy' if policy else 'messages'}: it needs --replay.")
    from jointbid.commands.trade import serve

    signal.signal(signal.SIGINT, _stop_at_once)
    with Project(project).trader(day, say=_say, paper=paper, record_books=record_books) as trader:
        _say("Ready.")
        serve(trader, sys.stdin.buffer, sys.stdout.buffer, _say)


@main.command()
@PROJECT
@ONLY_DAY
def pause(project: Path, day: date | None) -> None:
    """Stop live trading from making orders.

    This works without a gateway. The pause lasts through restarts, until `jointbid resume`.
    """
    Project(project).pause(day)
    click.echo(f"Live trading of {day or 'every day'} is paused. No order is made, not even to keep a reserve.")


@main.command()
@PROJECT
@ONLY_DAY
def resume(project: Path, day: date | None) -> None:
    """End a pause of live trading.

    This ends the pause whether a person or a gateway began it.
    """
    Project(project).resume(day)
    click.echo(f"Live trading of {day or 'every day'} is no longer paused.")


@main.command()
@PROJECT
@MARKET
@POLICY
@click.option(
    "--until", metavar="HH:MM", help="German time of the last try, or `now`. The default is 15 minutes before the gate."
)
@click.option(
    "--every", type=click.FloatRange(0.01), default=5, show_default=True, metavar="MINUTES", help="Pause between tries."
)
@click.option(
    "--fallback",
    multiple=True,
    default=["Priced"],
    show_default=True,
    metavar="POLICIES",
    help="Policies to try in turn if --policy cannot bid for FCR. The last resort is Only FCR.",
)
@click.option(
    "--fetch/--no-fetch", "fetches", default=True, show_default=True, help="Whether to download new data first."
)
@LAYOUT
@AREA
@SOC
def morning(
    project: Path,
    policy: str | None,
    until: str | None,
    every: float,
    fallback: tuple[str, ...],
    fetches: bool,
    layout: str,
    area: str | None,
    market: str = "fcr",
    soc: float | None = None,
) -> None:
    """Fetch data, run the backtest, and print tomorrow's bid.

    If that fails, for example because data is late, it tries again until a deadline. After that it prints a fallback
    bid, and exits with code 3.
    """
    signal.signal(signal.SIGINT, _stop_at_once)
    issue = partial(Project(project).morning, policy, until, every_minutes=every, fallbacks=fallback, fetch=fetches)
    area = _area_for(project, layout, area, market)
    issued = _print_bid(
        partial(issue, market=market, say=_say, publish=False, soc_mwh=soc), layout, area, with_basis=True
    )
    _publish_after_bid(project)
    if issued.fallback:
        raise SystemExit(FELL_BACK)


@main.command()
@PROJECT
@click.option("--to", "last", type=DAY, help="Fetch as if last_day were this day, such as `yesterday`.")
@click.option(
    "--frequency/--no-frequency",
    default=True,
    help="Whether to fetch the grid frequency, which takes about an hour for each year of data.",
)
def fetch(project: Path, last: date | None, frequency: bool = True) -> None:
    """Download missing prices, forecasts and grid frequency.

    They come from their publishers, and are saved in the project's data folder.
    """
    try:
        Project(project).fetch(last, say=click.echo, frequency=frequency)
    except KeyboardInterrupt:
        click.echo("\nStopped. What arrived is kept, and the same command resumes.", err=True)
        raise SystemExit(130) from None


@main.command()
@PROJECT
@click.option("--day", type=DAY, help="The day to show in detail. The default is the last.")
@click.option("--policy", help="The policy whose day is shown in detail. The default is the project's.")
@click.option("--output", "-o", type=FILE, help="Where to write. The default is DIR/report.html.")
def report(project: Path, day: date | None, policy: str | None, output: Path | None) -> None:
    """Write the last run's results as one HTML file.

    The file can be read offline.
    """
    click.echo(f"Wrote {Project(project).report(output, day, policy)}. Open it in a browser.")


@main.command()
@PROJECT
@click.option("--schema", help="The schema to write to. The default is JOINTBID_PUBLISH_SCHEMA, or else jointbid.")
@click.option(
    "--take-over", is_flag=True, help="Replace the rows of another project that has published to this schema."
)
def publish(project: Path, schema: str | None, take_over: bool = False) -> None:
    """Write the tables of results to PostgreSQL.

    The environment variable JOINTBID_PUBLISH_URL gives the database's address. Readers see either the old tables or the
    new ones, and never a mixture.
    """
    rows = Project(project).publish(schema, take_over=take_over, say=lambda note: _say(f"Note: {note}"))
    click.echo(f"Published {len(rows)} tables, with {sum(rows.values()):,} rows.")


@main.command()
@PROJECT
@click.option("--port", type=click.IntRange(1, 65535), default=5000, show_default=True, help="The port on 127.0.0.1.")
@click.option(
    "--browser/--no-browser",
    default=None,
    help="Whether to open a browser. By default, one opens if this runs in a terminal.",
)
def ui(project: Path, port: int, browser: bool | None) -> None:
    """Open MLflow, to compare studies and the classifier's fits.

    It can be reached only from this machine, and runs until you press Ctrl-C.
    """
    import webbrowser

    from jointbid.commands.ui import show_mlflow

    def announce(address: str) -> None:
        click.echo(f"MLflow is at {address}")
        if os.isatty(1) if browser is None else browser:
            webbrowser.open(address)

    show_mlflow(project, port, announce)


@main.command()
@PROJECT
@click.option(
    "--vary",
    multiple=True,
    required=True,
    metavar="SETTING=VALUES",
    help="A setting and its values, such as capacity_mwh=10,20,40. Repeat the option to vary several settings.",
)
@click.option("--yes", is_flag=True, help=f"Allow more than {MOST_SCENARIOS_UNASKED} scenarios.")
def compare(project: Path, vary: tuple[str, ...], yes: bool = False) -> None:
    """Backtest every combination of some settings' values.

    The results are printed, stored in the table scenarios, and drawn in scenarios.html. Besides the settings, you can
    vary hours (the capacity in hours at the rated power) and connection_mw (the import and export limits together).
    """
    from jointbid.commands.compare import compare as run_scenarios
    from jointbid.project.scenarios import parse_vary
    from jointbid.report.comparison import comparison_text

    signal.signal(signal.SIGINT, _stop_at_once)
    page = run_scenarios(project, parse_vary(vary), _say, None if yes else MOST_SCENARIOS_UNASKED)
    click.echo(f"{comparison_text(project)}\nWrote {page}. Open it in a browser.")


@main.command()
@PROJECT
@click.option("--from", "first", type=DAY, help="First delivery day. The default is the project's.")
@click.option("--to", "last", type=DAY, help="Last delivery day. The default is the project's.")
@click.option(
    "--hours",
    type=click.FloatRange(0, 100),
    multiple=True,
    help="Hours of storage to try. Repeat the option for several. The default is 1 to 6.",
)
def durations(project: Path, first: date | None, last: date | None, hours: tuple[float, ...]) -> None:
    """Compare intraday profit for different hours of storage.

    This is the paper's duration study. The battery keeps its power and offers no FCR. The results are printed, plotted,
    and logged in MLflow.
    """
    from jointbid.commands.durations import run_duration_study

    run_duration_study(project, first, last, hours or (1, 2, 3, 4, 5, 6))


@main.command()
@PROJECT
def upgrade(project: Path) -> None:
    """Update the project's models to this version of jointbid.

    This replaces its models, macros and audits. If you have edited a file that is replaced, your version is kept beside
    the new one.
    """
    count, kept = Project(project).upgrade()
    for path in kept:
        click.echo(f"Your version is now {path}.")
    click.echo(f"Renewed {counted(count, 'file')}.")


@main.command()
@click.argument("file", type=EXISTING_FILE)
def read(file: Path) -> None:
    """Show how jointbid understands an input file.

    The contents of FILE are printed as CSV. Notes on how it was read go to standard error.
    """
    import sys

    from jointbid.commands.read import show_file

    show_file(file, sys.stdout, lambda note: click.echo(f"Note on {file}: {note}.", err=True))


@main.command()
@click.argument("file", type=EXISTING_FILE)
@click.option(
    "--solver", type=click.Choice(["fast", "milp"]), default="fast", show_default=True, help="The solver to use."
)
def solve(file: Path, solver: str) -> None:
    """Find the best trades for each intrinsic problem in FILE.

    An intrinsic problem is a battery and one snapshot of the order books. FILE has one on each line, as JSON, and may
    be gzipped. Each solution is printed as a line of JSON. The solver fast is compiled, milp is Pyomo on HiGHS, and
    both are exact.
    """
    from jointbid.commands.solve import solution_lines

    for line in solution_lines(file, solver):
        click.echo(line)
