"""Which purposes are parts of which, as their codes, their names and their numbers show."""

import re
from collections import defaultdict

import numpy as np
import pandas as pd

from cesdemand.data.grouping.coicop import code_of
from cesdemand.data.grouping.purposes import Purpose, shown
from cesdemand.data.tables.names import loosen
from cesdemand.model.errors import InputError, listing, nearest

ROUNDING = 0.001
_NEARLY_ALL = 0.9  # a line without a code that is this much of the coded ones' sum is their total


class Classification:
    """Purposes in a hierarchy. `values` has a column for each whose cells can be read."""

    def __init__(self, purposes: dict[str, Purpose], values: pd.DataFrame) -> None:
        self.purposes, self._values = purposes, values
        self.empty = {p for p in purposes.values() if p.id in values and values[p.id].isna().all()}
        coded = [purpose for purpose in purposes.values() if purpose.coded]
        # Among line numbers, or codes that have lost their zeros, 11 is no total of 111 and 112.
        self.by_digit = any(p.id.startswith("0") or p.shown != p.id for p in coded)
        self.above: dict[Purpose, list[Purpose]] = {p: [] for p in purposes.values()}
        self.below: dict[str, list[Purpose]] = defaultdict(list)  # also of codes that are absent
        several = {p: spans for p in coded if (spans := _several(p.id))}
        for purpose in coded:
            ends = [end for span in several.get(purpose, [(purpose.id,) * 2]) for end in span]
            for id in set(self._prefixes(ends[0])).intersection(*map(self._prefixes, ends)):
                self._link(id, [purpose])
        single = [purpose for purpose in coded if purpose not in several]
        for purpose, spans in list(several.items())[:200]:
            self._link_several(purpose, spans, single, several)
        self.totals = self._totals(coded)
        for total in self.totals:
            self._link(total.id, [p for p in purposes.values() if p not in self.totals])
        self._link_subtotals(coded)

    def _link(self, id: str, parts: list[Purpose]) -> None:
        self.below[id] += parts
        for part in parts if id in self.purposes else ():
            self.above[part].append(self.purposes[id])

    def _prefixes(self, code: str) -> list[str]:
        code = code[:40]
        if "." in code:
            return [code[:end] for end, mark in enumerate(code) if mark == "."]
        return [code[:end] for end in range(2, len(code))] if self.by_digit else []

    def _link_several(
        self,
        purpose: Purpose,
        spans: list[tuple[str, str]],
        single: list[Purpose],
        several: dict[Purpose, list[tuple[str, str]]],
    ) -> None:
        """122_127 is those two, unless the numbers show that it is all from one to the other."""

        def inside(code: str, spans: list[tuple[str, str]]) -> bool:
            return any(len(code) >= len(a) and a <= code[: len(a)] <= b for a, b in spans)

        whole = [(spans[0][0], spans[-1][1])]
        if self.adds_up(purpose, self.outermost([p for p in single if inside(p.id, whole)])):
            spans = whole
        parts = [p for p in single if inside(p.id, spans)]
        parts += [
            p
            for p, own in several.items()
            if p is not purpose
            and purpose not in self.below.get(p.id, [])
            and all(inside(x, spans) for span in own for x in span)
        ]
        self._link(purpose.id, parts)

    def adds_up(self, total: Purpose, parts: list[Purpose]) -> bool:
        """Whether one purpose is the sum of two or more others, in every year that has them."""
        ratio = self._ratio(total, parts) if len(parts) > 1 else pd.Series()
        return bool(len(ratio)) and bool(((ratio - 1).abs() < ROUNDING).all())

    def _ratio(self, total: Purpose, parts: list[Purpose]) -> pd.Series:
        ids = [part.id for part in parts if part not in self.empty]
        values = self._values.reindex(columns=[total.id, *ids])
        return (values[total.id] / values[ids].sum(axis=1, skipna=False)).dropna()

    def _totals(self, coded: list[Purpose]) -> list[Purpose]:
        """The lines that stand for all spending, whatever they are called."""
        every = list(self.purposes.values())
        # Among plain numbers, 0 is only the first line.
        padded = any(p.id.startswith("0") and p.id.strip("0") for p in coded)
        zeros = [p for p in coded if not p.id.strip("0") and (p.id[1:] or padded)]
        named = [p for p in every if p.is_total or p in zeros]
        totals = named if len(named) == 1 and len(every) > 1 else []
        parts = self.outermost([p for p in coded if p not in named])
        doubtful = [p for p in every if (not p.coded or p in named) and p not in totals]
        if len(parts) > 1 and len(coded) >= len(doubtful):
            large = [p for p in doubtful if self._ratio(p, parts).median() > _NEARLY_ALL]
            return totals + large
        largest = self._values.sum().idxmax() if len(self._values.columns) else None
        rest = self.outermost([p for p in every if p.id != largest])
        summed = [p for p in doubtful if p.id == largest and self.adds_up(p, rest)]
        return totals or summed

    def _link_subtotals(self, coded: list[Purpose]) -> None:
        """A line without a code, among coded ones, that is the sum of those next to it."""
        lines = [p for p in self.purposes.values() if p not in self.totals]
        for subtotal in (
            [p for p in lines if not p.coded][:100] if 2 * len(coded) > len(lines) else ()
        ):
            at = lines.index(subtotal)
            for side in (lines[at + 1 :], lines[:at][::-1]):
                near = self.outermost([p for p in side if p.coded and p not in self.empty])
                values = self._values.reindex(
                    columns=[subtotal.id, *(p.id for p in near)]
                ).to_numpy()
                values = values[np.isfinite(values[:, :3]).all(axis=1)]
                if len(values) and (count := parts_of_first(values)):
                    inner = [p for part in near[:count] for p in self.below.get(part.id, [])]
                    self._link(subtotal.id, [*near[:count], *inner])
                    self.above[subtotal] += set(self.above[near[0]]) & set(
                        self.above[near[count - 1]]
                    ) - {subtotal}
                    break

    @property
    def version(self) -> str | None:
        """The edition of COICOP, if the codes show it."""
        ids = {purpose.id[:3] for purpose in self.purposes.values() if purpose.coded}
        if not self.by_digit or not any(id.startswith("01") for id in ids):
            return None
        old = {"123", "124", "125", "126"}
        if ids & {"131", "132", "133", "139", "097", "098"} and not ids & old:
            return "coicop-2018"
        return "coicop-1999" if ids & {*old, "127"} else None

    def outermost(self, purposes: list[Purpose]) -> list[Purpose]:
        """Those that are not a part of another of them."""
        among = set(purposes)
        return [purpose for purpose in purposes if among.isdisjoint(self.above[purpose])]

    def find(self, typed: str, key: str) -> list[Purpose]:
        """The purpose with this code or text, or else the parts of that code."""
        code = code_of(typed) or ""
        if code in self.purposes and " " not in typed.strip():
            return [self.purposes[code]]
        named = [p for p in self.purposes.values() if loosen(typed) in p.aliases]
        if code in self.purposes and len(named) != 1:
            return [self.purposes[code]]
        if len(named) > 1:
            raise InputError(
                f"{key}: '{typed}' fits {listing(repr(p.series) for p in named)}. "
                "Give its code, or keep fewer rows with the key select."
            )
        return named or self.outermost(self.below.get(code, []))

    def hint(self, absent: list[str]) -> str:
        """Why the data may lack some codes."""
        if not any(p.coded for p in self.purposes.values()) and any(map(code_of, absent)):
            return (
                "The data have labels but no codes, and labels do not show which lines are parts "
                "of others. Download the table again with codes: at Eurostat, choose codes, or "
                "codes and labels."
            )
        for typed in absent:
            code = code_of(typed) or ""
            if code.startswith("0") and code.lstrip("0") in self.purposes and not self.by_digit:
                return (
                    f"The data have {code.lstrip('0')} for {typed}: a spreadsheet may have dropped "
                    "the leading zeros. Use the file as it was downloaded."
                )
            if whole := [self.purposes[code[:n]] for n in range(2, 9) if code[:n] in self.purposes]:
                return (
                    f"The data have only {shown(whole[-1:])}, which holds {typed}. Get more detail."
                )
            texts = (alias for purpose in self.purposes.values() for alias in purpose.aliases)
            if not code and (meant := nearest(typed, texts)):
                return f"For '{typed}', did you mean '{meant}'?"
        return f"Correct or remove them. The data have {shown(self.purposes.values())}."


def parts_of_first(values: np.ndarray) -> int:
    """How many of the columns after the first sum to it in every row: two or more, or else 0."""
    own = values[:, :1]
    gaps = np.abs(values[:, 1:].cumsum(axis=1) - own)[:, 1:]
    ends = np.flatnonzero((gaps < ROUNDING * np.abs(own)).all(axis=0))
    return int(ends[0]) + 2 if len(ends) else 0


def _several(code: str) -> list[tuple[str, str]]:
    """The spans of codes in one such as 122_127, 041-044 or 01..12+15; none in a plain code."""
    pieces = [
        re.split(r"\.\.|[-–]", piece) for piece in re.split(r"[_+]", re.sub("(?i)cp", "", code))
    ]
    spans = [(code_of(piece[0]) or "", code_of(piece[-1]) or "") for piece in pieces]
    ends = [end for span in spans for end in span]
    alike = "+" in code or len(set(map(len, ends))) == 1
    return (
        spans if alike and ends == sorted(ends) and len(set(ends)) > 1 and len(ends[0]) > 1 else []
    )
