"""ADAM's groups, as nearly as the purposes of a download allow, or else its divisions."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from itertools import groupby

import pandas as pd

from cesdemand.data.grouping.classification import ROUNDING, Classification
from cesdemand.data.grouping.coicop import divisions_of, groups_of
from cesdemand.data.grouping.purposes import Purpose, shown
from cesdemand.data.grouping.sources import Measure
from cesdemand.data.grouping.totals import GAP
from cesdemand.model.errors import InputError, listing, spans

Groups = Mapping[str, Sequence[str]]  # each good's codes
REST = "services"
_ESSENTIAL = ("045", "071", "072")  # without any of these, the divisions are the goods
_ENOUGH_YEARS, _ENOUGH_PART = 20, 0.75  # a line with either may shorten the history
_FEW_DIVISIONS = 2  # with more of them lacking, the goods are those that are there
_DISCREPANCY = 0.05  # between a total and all its divisions
_DIVISIONS = [
    *("food", "alcohol_and_tobacco", "clothing", "housing_and_energy", "furnishings", "health"),
    *("transport", "communication", "recreation", "education", "restaurants_and_hotels"),
]
_NAMES = {
    "coicop-1999": [*_DIVISIONS, "miscellaneous"],
    "coicop-2018": [*_DIVISIONS, "insurance_and_finance", "miscellaneous"],
}


@dataclass
class Grouping:
    """What a recipe is to say."""

    edition: str
    groups: dict[str, list[str]] = field(default_factory=dict)
    rest: str | None = None
    omit: list[str] = field(default_factory=list)
    years: range = range(0)  # the longest run with all that is needed
    has_gaps: bool = False  # whether there are other runs
    notes: list[str] = field(default_factory=list)


class Grouper:
    """Knows in which years each purpose has both measures."""

    def __init__(self, value: Measure, other: Measure) -> None:
        self._faults: list[InputError] = []
        self._source, self._values = value.table.source, value.readable(self._faults)
        self.codes = Classification(value.purposes, self._values)
        others = other.readable(self._faults).reindex_like(self._values).notna()
        if other.key == "previous_year_prices" and len(others) == 1:  # one year needs none
            others[:] = True
        self._complete = self._values.notna() & (others | (self._values == 0))
        self._edition = self._find_edition()
        self._divisions = [x for x in divisions_of(self._edition) if self._lines(x)]
        lines = [line for division in self._divisions for line in self._lines(division)]
        self._needed = min(_ENOUGH_YEARS, _ENOUGH_PART * len(self._years(lines)))

    def grouping(self, adam: Mapping[str, Groups]) -> Grouping:
        """`adam` has ADAM's groups in each edition."""
        found = Grouping(self._edition)
        coded = [purpose for purpose in self.codes.purposes.values() if purpose.coded]
        by_title = any(purpose.by_title for purpose in coded)
        if coded and not any(purpose.id.startswith("0") for purpose in coded):
            raise InputError(
                f"{self._source}: no code starts with 0, as that of food does in COICOP. Has a "
                "spreadsheet dropped the zeros? Use the file as it was downloaded."
            )
        there = [x for x in self._divisions if not by_title or self._lines(x)[0].id == x]
        lacking = [x for x in divisions_of(self._edition) if x not in there]
        if self._faults and lacking:
            raise self._faults[0]
        if self._faults:
            found.notes.append(f"{self._faults[0]} Until then, lines with such cells are not used.")
        if len(there) < 2 or (lacking and by_title):
            raise InputError(
                f"{self._source} has no data for the divisions {listing(lacking, 13)} of COICOP. "
                "Download all purposes, with their codes."
            )
        if lacking:
            found.notes.append(
                f"the data lack the divisions {listing(lacking, 13)}, so the budget is only a "
                "part of all spending."
            )
        if any(map(self._usable, _ESSENTIAL)) and len(lacking) <= _FEW_DIVISIONS:
            self._as_adam(found, adam[self._edition])
        else:
            self._as_divisions(found)
        if by_title:
            found.notes.append(
                "the data lack COICOP's codes, so their titles were matched to its own. The lines "
                "that are omitted count within their divisions."
            )
        self._check_total(found, lacking)
        used = (code.lstrip("-") for codes in found.groups.values() for code in codes)
        lines = [line for code in used for line in self._lines(code)]
        years = self._years(lines)
        if not years:
            raise InputError(f"{self._source}: in no year do all the purposes have both measures.")
        found.years = _longest_run(years)
        found.has_gaps = len(found.years) < len(years)
        if found.has_gaps:
            gaps = set(range(years[0], years[-1])).difference(years)
            broken = [line for line in lines if gaps.difference(self._years([line]))]
            found.notes.append(
                f"{spans(set(years) - set(found.years))} left out, since the data have a gap in "
                f"{spans(gaps)}, for {shown(broken, 4)}."
            )
        return found

    def _as_divisions(self, found: Grouping) -> None:
        names = dict(zip(divisions_of(self._edition), _NAMES[self._edition], strict=True))
        found.groups = {names[x]: self._spelt(x) for x in self._divisions}
        found.notes.append(
            "the data lack the detail for ADAM's groups, so the goods are divisions."
        )

    def _as_adam(self, found: Grouping, adam: Groups) -> None:
        groups: dict[str, list[str]] = {name: [] for name in (*adam, REST)}
        taken, absent = [], []
        for name, codes in adam.items():
            for code in codes:
                bare = code.lstrip("-")
                if name == "housing":  # it is whatever energy leaves of its division
                    continue
                if bare in self._divisions or self._usable(bare):
                    groups[name] += [code.removesuffix(bare) + x for x in self._spelt(bare)]
                    taken.append(bare)
                elif bare[:2] in self._divisions:
                    absent.append(bare)
        for division in (x for x in self._divisions if x not in taken):
            parts = [line for code in taken if code[:2] == division for line in self._lines(code)]
            home = {"04": "housing", "07": REST if parts else "transport"}.get(division, REST)
            groups.setdefault(home, []).extend(self._remainder(division, parts))
        found.groups, found.rest = {name: codes for name, codes in groups.items() if codes}, REST
        if absent:
            found.notes.append(
                f"the data have too few years of {listing(sorted(absent), 20)}, or none. Any "
                "such spending stays with the rest of its division."
                + (" Energy is therefore a part of housing." if "045" in absent else "")
            )

    def _remainder(self, division: str, parts: list[Purpose]) -> list[str]:
        """The division's other parts if they make up the rest of it, or else it less these."""
        if not parts:
            return self._spelt(division)
        above, total = self.codes.above, self._lines(division)
        related = {line for part in parts for line in (part, *above[part])}
        inside = (x for x in self.codes.below[division] if x.coded and self._years([x]))
        others = self.codes.outermost(
            [x for x in inside if x not in related and set(parts).isdisjoint(above[x])]
        )
        years = self._years(parts + total)
        ratio = self._sum(others + parts) / self._sum(total)
        whole = ((ratio[years] - 1).abs() < ROUNDING).all()
        if total[0].id != division or (whole and set(self._years(others)) >= set(years)):
            return sorted(line.id for line in others)
        return [division, *(f"-{part.id}" for part in parts)]

    def _sum(self, lines: list[Purpose]) -> pd.Series:
        return self._values[[line.id for line in lines]].sum(axis=1)

    def _check_total(self, found: Grouping, lacking: list[str]) -> None:
        """A small gap to the total is a statistical discrepancy, if every division is there."""
        lines = [line for division in self._divisions for line in self._lines(division)]
        spent = self._sum(lines)[self._years(lines)]
        abroad = self._values.reindex(columns=["998", "999"]).sum(axis=1)
        ratios = [
            (total, ratio)
            for total in self.codes.totals
            for whole in ([self._values[total.id]] if total.id in self._values else [])
            for ratio in ((spent / whole).dropna(), ((spent + abroad) / whole).dropna())
            if len(ratio)
        ]
        if not ratios:
            found.notes += self._unchecked()
            return
        total, ratio = min(ratios, key=lambda pair: (pair[1] - 1).abs().max())
        year = (ratio - 1).abs().idxmax()
        if (gap := abs(ratio[year] - 1)) <= GAP:
            return
        fault = f"the divisions make up {ratio[year]:.1%} of the total, {shown([total])}, in {year}"
        if lacking or gap > _DISCREPANCY:
            cause = (
                f"The data lack {listing(lacking, 13)}" if lacking else "Is a line in another unit"
            )
            raise InputError(f"{self._source}: {fault}. {cause}{'.' if lacking else '?'}")
        found.omit = [total.typed for total in self.codes.totals]
        found.notes.append(f"{fault}. The divisions are used, and the total is not.")

    def _unchecked(self) -> list[str]:
        """Without any total, only the classification can show that a line is lacking."""
        summed = [x for x in self._divisions if self._lines(x)[0].id != x]
        absent = [
            code
            for division in summed
            for code in groups_of(division, self._edition)
            if not self._lines(code) and all(x.id.isdigit() for x in self._lines(division))
        ]
        note = (
            f"the data have no line for {listing(absent, 20)}, and no total to check against. "
            "Any spending on those is not counted."
        )
        return [note] if absent else []

    def _find_edition(self) -> str:
        purposes = self.codes.purposes
        if self.codes.version:
            return self.codes.version
        texts = [text for line in self._lines("13") for text in line.aliases]
        others = any("npish" in text or "non-profit" in text for text in texts)
        is_new = texts and not others and ("14" not in purposes or "15" in purposes)
        return "coicop-2018" if is_new else "coicop-1999"

    def _lines(self, code: str) -> list[Purpose]:
        """The code's own line if that has data, or else those of its parts that have."""
        lines = [self.codes.purposes.get(code), *self.codes.below.get(code, [])]
        return self.codes.outermost([p for p in lines if p and p.coded and self._years([p])])

    def _spelt(self, code: str) -> list[str]:
        """How a recipe names those lines."""
        lines = self._lines(code)
        return [code] if lines == self.codes.find(code, "groups") else [p.id for p in lines]

    def _usable(self, code: str) -> bool:
        lines = self._lines(code)
        return bool(lines) and len(self._years(lines)) >= self._needed

    def _years(self, lines: list[Purpose]) -> list[int]:
        """Those in which all the lines are complete."""
        complete = self._complete.reindex(columns=[line.id for line in lines], fill_value=False)
        return list(complete.index[complete.to_numpy().all(axis=1)])


def _longest_run(years: list[int]) -> range:
    runs = [[t for _, t in run] for _, run in groupby(enumerate(years), lambda x: x[1] - x[0])]
    longest = max(reversed(runs), key=len)
    return range(longest[0], longest[-1] + 1)
