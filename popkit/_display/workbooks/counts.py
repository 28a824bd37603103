"""The workbook for counts at one site or several."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from functools import cache, cached_property
from typing import Any

from ..._core.errors import InputError
from ..._core.problems import collect_problems
from ..._core.summary import Summary
from ..._inputs.counts import read_counts
from ..._inputs.reading import list_some
from ..._models.assumptions.checks import CountChecks, check_counts
from ..._models.sites.correlation import site_correlation
from .count_sites import Site, assess, comparison_picture, site_picture, sites_data, sites_table
from .fields import Field, Menu, Number, Several
from .reading_fields import ANY_TABLE, DAY_FIRST, column
from .report import Analysis, Data, Part, Section
from .study import HORIZON, SEED, STAND_IN_THRESHOLD, THRESHOLD, File, Study, attempt

_SITES_IN_DETAIL = 6
_MOST_SITES = 500
_ASSUMPTIONS = (
    "The future will vary as the counted years did. Habitat, threats and management stay the same.",
    "Growth does not depend on the number present: there is no ceiling, and no extra trouble when "
    "numbers are low.",
    "A good or bad year says nothing about the next, and there is no catastrophe or bonanza "
    "beyond those in the record.",
    "Each count is the whole population, or the same share of it every year. The threshold is in "
    "the same units.",
    "The threshold is high enough for the luck of single births and deaths not to matter.",
    "The method is that of Dennis et al. (1991), as given by Morris et al. (1999). The risk starts "
    "from the last count and includes dips between censuses. Its interval allows for the shortness "
    "of the record, but not for any of these assumptions being wrong.",
)


class CountsStudy(Study):
    TITLE = "Growth and risk from counts"
    READING = {
        "year": column("years or dates"),
        "count": column("counts", several=True),
        "site": column("sites"),
        "day_first": DAY_FIRST,
        **ANY_TABLE,
    }

    def __init__(self, file: File, **options: Any) -> None:
        counts = read_counts(file, **options)
        self.reading, self._series = counts.reading, counts.sites
        if len(self._series) > _MOST_SITES:
            raise InputError(
                f"{file[0]} has {len(self._series):,} sites, but one report can compare at most "
                f"{_MOST_SITES}. Check the column of sites, or divide the file."
            )
        self._checks = cache(self._check)

    @cached_property
    def data(self) -> Data:
        rows = [
            (name, int(year) if year.is_integer() else year, count)
            for name, series in self._series.items()
            for year, count in zip(series.years.tolist(), series.counts.tolist(), strict=True)
        ]
        return dict(zip(["site", "year", "count"], zip(*rows, strict=True), strict=True))

    @cached_property
    def fields(self) -> Mapping[str, Field]:
        names = tuple(self._series)
        in_detail = Several("Sites to show in detail", names[:_SITES_IN_DETAIL], names)
        return {
            "threshold": THRESHOLD,
            "years": HORIZON,
            "observation_error": Menu(
                "The counts are", False, {"taken as exact": False, "allowed to have errors": True}
            ),
            "action_year": Number("Year of a change in management", None, "blank: none"),
            **({"detail": in_detail} if len(names) > 1 else {}),
            "seed": SEED,
        }

    def analyse(self, **choices: Any) -> Analysis:
        action_year, detail = choices.pop("action_year"), choices.pop("detail", self._series)
        sites, refused = self._assess(choices)
        shown = [site for site in sites if site.name in detail]
        checks = {
            site.name: self._checks(site.name, action_year, choices["seed"]) for site in shown
        }
        several = len(self._series) > 1
        sections = []
        for site in shown:
            parts = [site.fit._summary(), site.curve._summary(), checks[site.name]._summary()]
            heading = f"{site.name}: the details" if several else "The details"
            sections.append(Section(heading, [site_picture(site), *parts] if several else parts))
        overview: list[Part] = [site_picture(sites[0])]
        if several:
            overview = [comparison_picture(sites), sites_table(sites)]
            sections.append(Section("Do the sites share their bad years?", [self._shared(shown)]))
        warnings = [*refused, *self._warnings(sites, checks)]
        if choices["threshold"] is None:
            warnings.append(STAND_IN_THRESHOLD)
        return Analysis(
            _findings(sites, shown) if several else [sites[0].finding],
            warnings,
            overview,
            sections,
            _ASSUMPTIONS,
            {
                "growth_and_risk": sites_data(sites),
                "risk_by_year": _curves(sites),
                **_tests(checks),
            },
        )

    def _assess(self, choices: Mapping[str, Any]) -> tuple[list[Site], list[str]]:
        """The sites that can be analysed, and a warning for the others."""
        sites, reasons = [], {}
        for name, series in self._series.items():
            with collect_problems() as problems:
                sites.append(assess(name, series.years, series.counts, **choices))
            if problems.error:
                reasons[name] = f"“{name}” could not be analysed. {problems.error}"
        if not sites:
            raise InputError(next(iter(reasons.values())))
        if not reasons:
            return sites, []
        left_out = (
            f"These results leave out {_named(list(reasons))}. Sites that died out or were given "
            "up are often the worst, so the rest may give too hopeful a picture."
        )
        return sites, [left_out, *list(reasons.values())[:_SITES_IN_DETAIL]]

    def _check(self, name: str, action_year: float | None, seed: int) -> CountChecks:
        series = self._series[name]
        return check_counts(series.years, series.counts, action_year=action_year, seed=seed)

    def _warnings(self, sites: Sequence[Site], checks: Mapping[str, CountChecks]) -> list[str]:
        """Each warning once, with the sites to which it applies."""
        where = defaultdict(list)
        for site in sites:
            flagged = [
                f"The check “{check.name}” was flagged: the counts may not behave as the method "
                "assumes. The table of checks says what that does to the risk."
                for check in (checks[site.name].checks if site.name in checks else ())
                if check.outcome == "flagged" and check.meaning not in site.warnings
            ]
            for warning in [*site.warnings, *flagged]:
                where[warning].append(site.name)
        if len(self._series) == 1:
            return list(where)
        warnings = [f"{_named(names)}: {warning}" for warning, names in where.items()]
        if unchecked := [site.name for site in sites if site.name not in checks]:
            warnings.append(f"The assumptions were not checked for {_named(unchecked)}.")
        return warnings

    def _shared(self, shown: Sequence[Site]) -> Part:
        if len(shown) < 2:
            return Summary(meaning="This needs two or more sites that are shown in detail.")
        return attempt(lambda: site_correlation({site.name: site.fit for site in shown})._summary())


def _findings(sites: Sequence[Site], shown: Sequence[Site]) -> list[str]:
    findings = [f"{site.name}. {site.finding}" for site in shown]
    if len(sites) < 2:
        return findings
    worst, second, *_ = sorted(sites, key=lambda site: -site.risk)
    if worst.risk - second.risk < 0.005:
        return [*findings, "No one site stands out as being at the greatest risk."]
    firmness = "Its interval lies above that of every other site."
    if any(worst.lower <= site.upper for site in sites if site is not worst):
        firmness = "Its interval overlaps another site's, so that ranking may be wrong."
    return [*findings, f"“{worst.name}” has the highest estimated risk. {firmness}"]


def _curves(sites: Sequence[Site]) -> Data:
    columns = {
        "years ahead": "years",
        "risk": "probability",
        "lower 95% limit": "lower",
        "upper 95% limit": "upper",
    }
    return {
        "site": [site.name for site in sites for _ in site.curve.years],
        **{
            heading: [value for site in sites for value in getattr(site.curve, name).tolist()]
            for heading, name in columns.items()
        },
    }


def _tests(checks: Mapping[str, CountChecks]) -> dict[str, Data]:
    rows = [
        (name, check.name, check.outcome, check.p_value, check.meaning)
        for name, found in checks.items()
        for check in found.checks
    ]
    headings = ["site", "check", "outcome", "p-value", "meaning"]
    return {"checks": dict(zip(headings, zip(*rows, strict=True), strict=True))} if rows else {}


def _named(names: Sequence[str]) -> str:
    return list_some(f"“{name}”" for name in names)
