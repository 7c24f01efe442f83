"""Parameters declared once, as dataclass fields.

The TOML readers, `--set`, the sidebar and the reference pages all read these declarations.
"""

import dataclasses
import math
import re
from dataclasses import dataclass
from functools import cache, cached_property
from typing import Any, TypeVar, get_args, get_type_hints

from .errors import ForestStandError, suggest

T = TypeVar("T")

Numbers = tuple[float, ...]
Stroke = tuple[Numbers, ...]
# How a help text says that 0 leaves a number to be worked out, as against "0 for none".
_AUTOMATIC = re.compile(
    r"; 0 (uses|estimates|follows|gives|chooses|takes|reads|keeps|if unknown|is five|for any"
    r"|for the last)\b"
)


@dataclass(frozen=True)
class Parameter:
    """The declaration of one key: its label, help text, unit, valid values and default."""

    label: str = ""
    help: str = ""
    unit: str = ""
    limits: tuple[float, float] | None = None
    choices: tuple[str, ...] = ()
    is_path: bool = False
    name: str = ""
    kind: Any = None
    default: Any = None

    @property
    def auto(self) -> bool:
        """Whether it is a number whose 0 means automatic. Its help says so, as in "; 0 uses"."""
        return self.kind in (int, float) and bool(_AUTOMATIC.search(self.help))

    @cached_property
    def names(self) -> str:
        """What its text is the name of in a .blend: "objects", "collections", or nothing."""
        if self.kind is str and self.name.endswith(("object", "collection")):
            return self.name.rpartition("_")[2] + "s"
        return ""

    @cached_property
    def table(self) -> Any:
        """The dataclass of this key if it is a TOML sub-table, or else None."""
        return self.kind if dataclasses.is_dataclass(self.kind) else None

    @cached_property
    def rows(self) -> Any:
        """The dataclass of this key's rows if it is a TOML array of tables, or else None."""
        item = get_args(self.kind)[:1]
        return item[0] if item and dataclasses.is_dataclass(item[0]) else None


def param(
    default: T,
    label: str,
    help: str,
    unit: str = "",
    limits: tuple[float, float] | None = None,
    choices: tuple[str, ...] = (),
    is_path: bool = False,
) -> T:
    """Declare a field of a frozen dataclass."""
    declared = Parameter(label, help, unit, limits, choices, is_path)
    return dataclasses.field(default=default, metadata={"declared": declared})


@cache
def parameters(table: Any) -> dict[str, Parameter]:
    """Return the declarations of a dataclass's fields, by key."""
    kinds = get_type_hints(table)
    return {
        field.name: dataclasses.replace(
            field.metadata["declared"],
            name=field.name,
            kind=kinds[field.name],
            default=field.default,
        )
        for field in dataclasses.fields(table)
    }


def from_table(table: type[T], values: Any, prefix: str = "") -> T:
    """Return a checked instance of the dataclass `table` from plain values, such as TOML gives."""
    if not isinstance(values, dict):
        raise ForestStandError(f"'{prefix[:-1]}' must be a table of keys, not {values!r}.")
    declared = parameters(table)  # type: ignore[arg-type]
    for key in values:
        if key not in declared:
            raise ForestStandError(f"Unknown key '{prefix}{key}'. {suggest(key, declared)}")
    return table(
        **{k: _checked(declared[k], declared[k].kind, v, prefix + k) for k, v in values.items()}
    )


def to_table(instance: Any) -> Any:
    """Return the plain values that `from_table` turns back into `instance`."""
    if isinstance(instance, str | float | int):
        return instance
    if dataclasses.is_dataclass(instance):
        return {f.name: to_table(getattr(instance, f.name)) for f in dataclasses.fields(instance)}
    if isinstance(instance, tuple | list):
        return [to_table(item) for item in instance]
    return instance


_EXPECTED = {bool: "true or false", int: "a whole number", float: "a number", str: "text in quotes"}


def _checked(declared: Parameter, kind: Any, value: Any, key: str) -> Any:
    if kind not in _EXPECTED:
        if dataclasses.is_dataclass(kind):
            return from_table(kind, value, key + ".")  # type: ignore[arg-type]
        if not isinstance(value, list | tuple):
            raise ForestStandError(f"'{key}' must be a list in [brackets], not {value!r}.")
        item = get_args(kind)[0]
        return tuple(_checked(declared, item, v, f"{key}.{i}") for i, v in enumerate(value))
    accepted = (int, float) if kind is float else kind
    if not isinstance(value, accepted) or isinstance(value, bool) != (kind is bool):
        raise ForestStandError(f"'{key}' must be {_EXPECTED[kind]}, not {value!r}.")
    if declared.choices and value not in declared.choices:
        raise ForestStandError(
            f"'{key}' cannot be {value!r}. Use one of: {', '.join(declared.choices)}."
        )
    if kind in (int, float):
        low, high = declared.limits or (-1e12, 1e12)
        if (isinstance(value, float) and math.isnan(value)) or not low <= value <= high:
            limits = f"{low:.10g} to {high:.10g} {declared.unit}".rstrip()
            raise ForestStandError(f"'{key}' is {value}. Give a value from {limits}.")
    return kind(value)
