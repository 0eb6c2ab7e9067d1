"""Which of a manifest's groups count as affected."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from service.clinical.calibration import LONGEST_NAME
from streaming.errors import InputError

# Whole names only: "not cooled" must not pass for "cooled".
_SEVERITIES = (
    r"normal|healthy|controls?|none|no hie|non hie|unaffected",
    r"mild( hie)?",
    r"(moderate|severe|moderate( to| or)? severe)( hie)?|cooled|hie|affected|cases?",
)


@dataclass(frozen=True)
class Sides:
    """Every comparison is between these two sets of groups."""

    affected: tuple[str, ...]
    unaffected: tuple[str, ...]
    known: bool = True

    @property
    def affected_name(self) -> str:
        return " + ".join(self.affected)[:LONGEST_NAME]

    @property
    def unaffected_name(self) -> str:
        return " + ".join(self.unaffected)[:LONGEST_NAME]

    @property
    def difference(self) -> str:
        return f"{self.unaffected_name} minus {self.affected_name}"


def choose_sides(groups: Sequence[str], asked: Sequence[str]) -> Sides | None:
    """As asked; else the worst by name, if every name is a known one; else the last, marked as not known."""
    affected = [named(name, groups, "--affected", "groups") for name in asked]
    if affected and set(affected) == set(groups):
        raise InputError("--affected names every group. Leave at least one to compare with.")
    if len(groups) < 2:
        return None
    if not affected:
        ranks = [_severity(group) for group in groups]
        if min(ranks) < 0 or len(set(ranks)) == 1:
            return Sides((groups[-1],), tuple(groups[:-1]), known=False)
        affected = [group for group, rank in zip(groups, ranks, strict=True) if rank == max(ranks)]
    return Sides(tuple(dict.fromkeys(affected)), tuple(group for group in groups if group not in affected))


def named(name: str, labels: Sequence[str], option: str, what: str) -> str:
    """The manifest's own spelling of a label that an option names."""
    for label in labels:
        if label.casefold() == name.strip().casefold():
            return label
    raise InputError(f"{option} {name!r} is not among the manifest's {what}: {', '.join(labels) or 'it has none'}.")


def _severity(group: str) -> int:
    words = " ".join(re.findall(r"[^\W_]+", group.lower()))
    return next((rank for rank, pattern in enumerate(_SEVERITIES) if re.fullmatch(pattern, words)), -1)
