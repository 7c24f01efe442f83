"""Inventory codes of trees, including those with no model here."""

import tomllib
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from .spelling import name_key


@dataclass(frozen=True)
class Codes:
    """The lookup tables of the US Forest Service, from codes and English names to Latin names."""

    latin: dict[str, str]
    """Latin name, by FIA number, USDA symbol or English name."""
    fvs: dict[str, dict[str, list[str]]]
    """For each FVS code, the variants in which it means each Latin name."""


@cache
def codes() -> Codes:
    """Return the tables in the bundled codes.toml."""
    table = tomllib.loads(Path(__file__).with_name("codes.toml").read_text(encoding="utf-8"))
    latin = {}
    for genus, members in table["trees"].items():
        for epithet, keys in members.items():
            latin.update({str(key): f"{genus} {epithet}" for key in keys})
    fvs = {
        code: {name: variants.split() for name, variants in meanings.items()}
        for code, meanings in table["fvs"].items()
    }
    return Codes(latin, fvs)


@cache
def coded_names() -> dict[str, str]:
    """Return `Codes.latin` by the key of each code and name, the Latin ones included."""
    table = codes().latin
    return {name_key(name): latin for key, latin in table.items() for name in (key, latin)}


def fvs_meaning(code: str) -> tuple[str, str]:
    """Return the Latin name of `DF` or `PN:DF`, and a note if the variants disagree on it."""
    variant, _, code = code.upper().rpartition(":")
    meanings = codes().fvs.get(code, {})
    if variant:
        return next((name for name, used in meanings.items() if variant in used), ""), ""
    if len(meanings) < 2:
        return next(iter(meanings), ""), ""
    first, second = sorted(meanings, key=lambda name: -len(meanings[name]))[:2]
    return first, (
        f"FVS code '{code}' is read as {first}, as in most variants; for {second}, write "
        f"'{meanings[second][0]}:{code}'."
    )


@cache
def code_lists() -> dict[str, dict[str, str]]:
    """Return the Latin name of each upper-case code, by European list and by FVS variant."""
    text = Path(__file__).with_name("short_codes.toml").read_text(encoding="utf-8")
    lists: dict[str, dict[str, str]] = {}
    for code, meanings in codes().fvs.items():
        for name, variants in meanings.items():
            for variant in variants:
                lists.setdefault(variant, {})[code] = name
    for country, names in tomllib.loads(text).items():
        lists[country] = {code.upper(): name for code, name in names.items()}
    return lists
