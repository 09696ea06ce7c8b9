"""Renewing a project's copies of jointbid's models, macros and audits, without losing its owner's edits."""

import hashlib
import json
import os
from collections.abc import Collection
from dataclasses import dataclass
from pathlib import Path

from jointbid.project.settings import FOR_INVESTMENT, ONLY_FOR_BIDS, ONLY_FOR_LIVE, Settings
from jointbid.utils.errors import InputError
from jointbid.utils.files import write_whole

TEMPLATE_DIR = Path(__file__).parent / "template"
# The digests of the files as they were copied. Projects of version 0.1 have no such record of their own.
RECORD = ".jointbid-files.json"
RECORD_OF_0_1 = Path(__file__).with_name("files_of_0_1.json")
OLDER = "this project's models are older than {}. Use `jointbid upgrade`."
# Newer settings that change nothing by themselves.
HARMLESS = (
    "ramp_exempts_afrr",
    "ida_price_source",
    "index_price_source",
    "afrr_price_source",
    *ONLY_FOR_BIDS,
    *ONLY_FOR_LIVE,
)
SINCE_0_4 = (
    "limits_dir",
    "policies",
    "warm_up_days",
    "missing_index",
    "stacked_method",
    "reserve_wear",
    "max_afrr_share",
    "index_seen",
    "max_uncovered_share",
    "price_impact_eur_per_mwh_per_mw",
    *FOR_INVESTMENT,
)

SINCE_0_5 = (
    "feature_groups",
    "max_ramp_mw_per_minute",
    "trader_share",
    "revenue_shares",
    "order_rules",
    *(name for name in Settings.model_fields if name.startswith("grid_")),
)
LIMIT_PRICES = "auction_limit_eur_per_mwh"  # An older scorecard would take every order to be filled


@dataclass(frozen=True)
class Upgrade:
    """The files that an upgrade would renew, as paths within the project."""

    outdated: list[str]  # Changed in jointbid alone
    contested: list[str]  # Changed in jointbid and by the project's owner


def _digest(path: Path) -> str | None:
    return hashlib.sha256(path.read_bytes().replace(b"\r\n", b"\n")).hexdigest()[:16] if path.is_file() else None


def template_digests() -> dict[str, str | None]:
    """Return the digest of each model, macro, audit and test in the template, by its path.

    config.yaml is not among them, because an upgrade never changes it.
    """
    paths = (Path(parent, name) for parent, _, names in os.walk(TEMPLATE_DIR, followlinks=True) for name in names)
    copied = (path for path in paths if path.suffix in (".sql", ".py") or path.name.startswith("test_"))
    return {path.relative_to(TEMPLATE_DIR).as_posix(): _digest(path) for path in copied}


def edited_models(project: Path) -> list[str]:
    """Return those of jointbid's models and macros that a project has in another version, or lacks."""
    newest = {name: digest for name, digest in template_digests().items() if name.startswith(("models/", "macros/"))}
    return sorted(name for name, digest in newest.items() if _digest(project / name) != digest)


def write_record(project: Path) -> None:
    """Store the template's digests in the project, so that a later upgrade can tell which files were edited."""
    write_whole(project / RECORD, json.dumps(template_digests(), indent=1, sort_keys=True) + "\n")


def _read_record(project: Path) -> dict[str, str]:
    path = project / RECORD if (project / RECORD).exists() else RECORD_OF_0_1
    try:
        record = dict(json.loads(path.read_text(encoding="utf-8")))
    except (OSError, ValueError, TypeError) as error:
        raise InputError(f"{path} cannot be read ({error}). Delete it and run `jointbid upgrade`.") from error
    return {name: digest for name, digest in record.items() if not Path(name).is_absolute() and ".." not in name}


def plan_upgrade(project: Path) -> Upgrade:
    """Find the files that jointbid has changed since they were copied, and which of them the owner has edited too."""
    copied, newest = _read_record(project), template_digests()
    present = {name: _digest(project / name) for name in sorted({*copied, *newest})}
    due = [name for name in present if newest.get(name) not in (present[name], copied.get(name))]
    return Upgrade(
        outdated=[name for name in due if present[name] == copied.get(name)],
        contested=[name for name in due if present[name] != copied.get(name)],
    )


def apply_upgrade(project: Path, upgrade: Upgrade) -> list[Path]:
    """Renew the files of an upgrade, and return the paths at which the owner's edited versions are kept.

    An interrupted call can be repeated.
    """
    kept = []
    for name in upgrade.contested:
        if (path := project / name).is_file():
            kept.append(path.with_name(f"{path.name}.mine-{_digest(path)}"))
            write_whole(kept[-1], path.read_bytes())
    for name in upgrade.outdated + upgrade.contested:
        if (TEMPLATE_DIR / name).is_file():
            write_whole(project / name, (TEMPLATE_DIR / name).read_bytes())
        else:
            (project / name).unlink(missing_ok=True)
    write_record(project)
    return kept


def upgrade_if_safe(project: Path) -> str | None:
    """Renew the project's outdated files, unless the owner has edited one of them.

    The result is a message that says what was done or why not, or None if the project is up to date.
    """
    upgrade = plan_upgrade(project)
    if upgrade.contested:
        return (
            f"This project stays on its older models, because you have edited {', '.join(upgrade.contested)}. "
            "`jointbid upgrade` renews them and keeps your versions beside them."
        )
    if upgrade.outdated:
        apply_upgrade(project, upgrade)
        return f"Renewed {len(upgrade.outdated)} of the project's models, macros and audits for this version."
    return None


def require_models_for(settings: Settings, project: Path, respelt: Collection[str] = ()) -> None:
    """Refuse a setting that the project's models are too old for, because they would silently ignore it.

    `respelt` names the settings that were typed in an unusual spelling, which the oldest models would take as it
    stands.
    """
    changed = [
        name
        for name, field in Settings.model_fields.items()
        if not field.is_required() and getattr(settings, name) != field.default and name not in HARMLESS
    ]
    if not (project / "macros/derived.py").exists() and (newest := [name for name in changed if name in SINCE_0_5]):
        raise InputError(f"{project / 'config.yaml'}: {OLDER.format(f'`{newest[0]}`')}")
    if LIMIT_PRICES in changed and not (project / "models/marts/real_awards.sql").exists():  # Since 0.6
        raise InputError(f"{project / 'config.yaml'}: {OLDER.format(f'`{LIMIT_PRICES}`')}")
    if settings.solar_mwp and not (project / "models/intermediate/solar_days.sql").exists():
        raise InputError(f"{project / 'config.yaml'}: {OLDER.format('`solar_mwp`')}")
    for name in (
        () if (project / "models/staging/gate_forecasts.sql").exists() else ("forecasts_dir", "weather_stand_in")
    ):
        if name in changed and settings.takes_forecasts:
            raise InputError(f"{project / 'config.yaml'}: {OLDER.format(f'`{name}`')}")
    changed += ["corridor_margin_mwh: auto"] * (settings.corridor_margin_mwh == "auto")
    if (project / "models/intermediate/market_products.sql").exists():  # Those of 0.3 or later
        changed, respelt = [name for name in changed if name in SINCE_0_4], ()
    changed += ["a battery without FCR"] * (settings.levels_mw == [0])
    if (changed or respelt) and not (project / "models/policies").is_dir():
        what = f"`{changed[0]}`" if changed else f"this spelling of `{min(respelt)}`"
        raise InputError(f"{project / 'config.yaml'}: {OLDER.format(what)}")
