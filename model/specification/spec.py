"""The specification of a demand system, as the model file states it."""

from collections.abc import Mapping
from functools import cached_property
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from cesdemand.model.errors import suggest
from cesdemand.model.limits import MAX_GOODS, MAX_STARTS
from cesdemand.model.specification.purposes import known_purpose
from cesdemand.model.specification.schema import Section, Year
from cesdemand.model.specification.tree import Tree

FORMAT = 1
LEVIES = ("vat", "excise", "intensity")
TAX_KEYS = (*LEVIES, "unit_price", "pass_through")  # of a good


def _readable(version: int) -> int:
    if version != FORMAT:
        raise ValueError(
            f"this release reads format {FORMAT}, not {version}. "
            "A file from a later release needs that release."
        )
    return version


def _interval(pair: list[float]) -> list[float]:
    if len(pair) != 2 or not pair[0] <= pair[1]:
        raise ValueError(f"give the lower bound and then the upper one, not {pair}")
    return pair


Format = Annotated[int, AfterValidator(_readable)]
Interval = Annotated[list[Annotated[float, Field(allow_inf_nan=True)]], AfterValidator(_interval)]
Rate = float | str  # a number, or the name of a column


class StatedTotal(Section):
    """What a tax raised, or what was emitted, in one year of history."""

    total: float
    year: Year


def _as_total(given: Any) -> Any:
    return StatedTotal.parse(given) if isinstance(given, dict) else given


Levy = Annotated[Rate | StatedTotal, BeforeValidator(_as_total)]


class UnitPrice(Section):
    """What a litre, a kWh or another unit of a good cost in one year of history."""

    price: float = Field(gt=0)
    year: Year
    unit: str = "unit"


class IndustryKeys(Section):
    """The year of the input-output table, and the industries that pay no carbon tax."""

    year: Year
    exempt: list[str | int] = []


class Logistic(Section):
    """A trend that sets in and levels off as real spending per head grows."""

    size: float = 0.0
    midpoint: float = Field(gt=0)
    power: float


class Durable(Section):
    """What turns purchases into a stock, and their price into a user cost."""

    dating: Literal["end", "mid", "start"] = "end"
    adjust: Literal["stock", "service"] = "stock"
    expectations: Literal["adaptive", "foresight"] = "adaptive"
    depreciation: Rate
    interest: Rate
    capital_gains: Rate = 0.5
    adaptation: Rate = 0.4
    tax: Rate = 0.0
    tax_factor: Rate = 1.0
    net_depreciation: Rate | None = None
    expected_from: str | None = None  # a series, or "baseline"


class Columns(Section):
    """The data's names for a good's series, where they are not `<good>_<key>`."""

    value: str | None = None
    price: str | None = None
    volume: str | None = None
    previous_year_prices: str | None = None
    stock: str | None = None
    net_stock: str | None = None


class Good(Section):
    """A good's parameters. `None` stands for one that has no default of zero."""

    label: str | None = None
    purpose: Annotated[str, AfterValidator(known_purpose)] | None = None
    columns: Columns = Field(default_factory=Columns)
    share: float | None = Field(default=None, gt=0)
    psi: float = 0.0
    omega: float = 0.0
    epsilon: float = 0.0
    shifters: dict[str, float] = {}
    dummies: dict[str, float] = {}
    logistic: Logistic | None = None
    minimum: float = 0.0
    alpha: float | None = None
    income: float = 0.0
    cross: dict[str, float] = {}
    phi: float | None = None
    mu: float = 0.0
    gamma: float | None = Field(default=None, ge=0, lt=2)
    growth: float = 0.0
    rho: float = Field(default=0.0, ge=-1, le=1)
    short_run: dict[str, float] = {}
    cycle: float = 0.0
    visitors: float = Field(default=0.0, ge=0, le=1)
    yield_: str | None = Field(default=None, alias="yield")
    durable: Durable | None = None
    vat: Levy | None = None
    excise: Levy | None = None
    intensity: Levy | None = None
    unit_price: UnitPrice | None = None
    pass_through: float = Field(default=1.0, ge=0, le=3)

    @model_validator(mode="after")
    def _one_kind_of_service(self) -> Self:
        if self.durable and (self.yield_ or self.visitors):
            raise ValueError("a durable can have neither `yield` nor `visitors`.")
        if self.columns.stock and not self.durable:
            raise ValueError("`columns.stock` is for a good with a `durable` table.")
        if self.columns.net_stock and not (self.durable and self.durable.net_depreciation):
            raise ValueError("`columns.net_stock` is for a durable with `net_depreciation`.")
        return self


class Nest(Section):
    """Goods or nests that replace each other with one elasticity of substitution."""

    of: list[str]
    sigma: float | None = Field(default=None, ge=0)
    label: str | None = None


class Speeds(Section):
    """How fast consumers adjust to prices, under `dynamics = "partial-adjustment"`."""

    phi: float = Field(default=1.0, ge=0)  # the part of the response that comes in the first year
    gamma: float = Field(default=0.3, ge=0, lt=2)  # the part of the rest that comes in each after


class Belief(Section):
    """A prior: a value, give or take a standard deviation."""

    mean: float
    spread: float = Field(ge=0)

    @model_validator(mode="before")
    @classmethod
    def _two_keys(cls, given: Any) -> Any:
        if not isinstance(given, dict):
            raise ValueError(f"write {{ mean = -0.4, spread = 0.1 }}, not {given!r:.60}.")
        return given


def _by_full_name(table: Any, *, prefix: str = "") -> Any:
    """TOML reads `food.psi = ...` as a table in a table, unless the name is in quotes."""
    if not isinstance(table, dict):
        return table
    flat: dict[str, Any] = {}
    for key, value in table.items():
        inner = isinstance(value, dict) and any(isinstance(x, dict) for x in value.values())
        flat |= (
            _by_full_name(value, prefix=f"{prefix}{key}.") if inner else {f"{prefix}{key}": value}
        )
    return flat


class Estimate(Section):
    """How the model is estimated."""

    method: Literal["joint", "sequential", "iterated", "substitution", "first-step"] = "joint"
    passes: int = Field(default=4, ge=1, le=50)
    weights: Literal["share", "equal", "variance", "sur"] = "share"
    iterate: bool = False
    rescale: bool = True
    fixed: list[str] = []
    free: list[str] = []
    bounds: dict[str, Interval] = {}
    equal: list[list[str]] = []
    seed: int = Field(default=0, ge=0)
    starts: int | None = Field(default=None, ge=1, le=MAX_STARTS)
    robust: bool = False
    standard_priors: bool = False
    pooled_priors: bool = False
    priors: Annotated[dict[str, Belief], BeforeValidator(_by_full_name)] = {}

    @property
    def has_default_priors(self) -> bool:
        """Whether there are priors that the user did not state."""
        return self.standard_priors or self.pooled_priors

    @property
    def starts_from_priors(self) -> bool:
        """Whether the multistart sets out from the pooled priors, and not the file's values."""
        return self.pooled_priors and self.starts is None

    @property
    def in_stages(self) -> bool:
        """Whether the method goes on from the joint fit, one problem after another."""
        return self.method in ("sequential", "iterated")

    @property
    def approximates_utility(self) -> bool:
        """Whether something else stands in for the fixed point."""
        return self.method in ("substitution", "first-step")


class Spec(Section):
    """A demand system: its form, its tree and its parameters."""

    format: Format = FORMAT
    form: Literal["ces", "s-branch", "adam", "aids", "translog", "leontief"] = "ces"
    price_index: Literal[
        "exact", "paasche", "laspeyres", "fisher", "tornqvist", "sato-vartia", "stone"
    ] = Field(default="exact")
    dynamics: Literal["none", "cycle", "partial-adjustment", "ecm"] = "none"
    adjustment: Speeds = Field(default_factory=Speeds)
    drift: bool = False
    base_year: Year | None = None
    residual: list[str] = []
    rescale: bool = True
    alpha0: float = 0.0
    visitors: Literal["outside", "inside"] = "outside"
    nests: dict[str, Nest] = {}
    goods: dict[str, Good] = {}
    industries: IndustryKeys | None = None
    estimate: Estimate = Field(default_factory=Estimate)

    @model_validator(mode="before")
    @classmethod
    def _default_index(cls, given: Any) -> Any:
        if isinstance(given, dict) and given.get("form") == "adam":
            return {"price_index": "paasche", **given}
        return given

    @model_validator(mode="after")
    def _names_agree(self) -> Self:
        if not self.nests and (
            self.form not in ("aids", "translog", "leontief") or len(self.goods) < 2
        ):
            raise ValueError('[nests] is missing. Add one, as in total = { of = ["a", "b"] }.')
        tree = self.tree
        if len(tree.goods) > MAX_GOODS:
            raise ValueError(f"{len(tree.goods)} goods are more than the limit of {MAX_GOODS}.")
        spelt: dict[str, str] = {}
        for name in (*tree.nests, *tree.goods):
            if not name or name != name.strip() or "*" in name or not name.isprintable():
                raise ValueError(
                    f"{name!r} cannot be a name: it is empty, or has a * or a blank end."
                )
            if spelt.setdefault(name.casefold(), name) != name:
                raise ValueError(f"'{spelt[name.casefold()]}' and '{name}' differ only in case.")
        mentions = [("goods", name) for name in self.goods]
        mentions += [("residual", name) for name in self.residual]
        mentions += [(f"goods.{i}.cross", j) for i, good in self.goods.items() for j in good.cross]
        if (parts := sum(good.visitors for good in self.goods.values())) > 1 + 1e-9:
            raise ValueError(f"the goods' `visitors` are parts of receipts, but sum to {parts:g}.")
        goods = set(tree.goods)
        for key, name in mentions:
            if name not in goods:
                kind = "a nest, not a good" if name in self.nests else "not a good in any nest"
                raise ValueError(f"{key}: '{name}' is {kind}. {suggest(name, tree.goods)}")
        for name, good in self.goods.items():
            if (good.pass_through != 1 or good.unit_price) and not self.levies[name]:
                key = "unit_price" if good.unit_price else "pass_through"
                raise ValueError(
                    f"goods.{name}: `{key}` is for a good with `vat`, `excise` or `intensity`."
                )
        return self

    @cached_property
    def tree(self) -> Tree:
        """The nests as a tree. Without nests, all goods lie in one."""
        if self.nests:
            return Tree.of({name: nest.of for name, nest in self.nests.items()})
        return Tree.of({"all_" if "all" in self.goods else "all": list(self.goods)})

    @cached_property
    def all_goods(self) -> Mapping[str, Good]:
        """Every good in the tree's order, with defaults for those that have no table."""
        default = Good()
        return {name: self.goods.get(name, default) for name in self.tree.goods}

    @property
    def is_exact_ces(self) -> bool:
        return (self.form, self.price_index) == ("ces", "exact")

    @property
    def is_reweighted(self) -> bool:
        """Whether it is estimated by iteratively reweighted least squares, with any priors."""
        options = self.estimate
        return self.drift or options.robust or options.has_default_priors or bool(options.priors)

    @cached_property
    def durables(self) -> Mapping[str, Durable]:
        return {name: good.durable for name, good in self.all_goods.items() if good.durable}

    @property
    def has_visitors(self) -> bool:
        """Whether it has the series `receipts`."""
        return self.visitors == "inside" or any(good.visitors for good in self.goods.values())

    @cached_property
    def levies(self) -> Mapping[str, Mapping[str, Levy | None]]:
        """Each good's `vat`, `excise` and `intensity`. None is the input-output table's."""
        from_table = ("vat", "excise") if self.industries else ()
        return {
            name: {k: x for k in LEVIES if (x := getattr(good, k)) is not None or k in from_table}
            for name, good in self.all_goods.items()
        }

    @cached_property
    def taxed(self) -> list[str]:
        """The goods whose prices a tax can move."""
        return [name for name, levies in self.levies.items() if levies]

    @property
    def add_factors(self) -> list[str]:
        """The names of their series, in the goods' order."""
        return [f"{name}_add" for name in self.tree.goods]

    def label(self, node: str) -> str:
        """What to call a good or a nest in front of a reader."""
        table = self.goods.get(node) or self.nests.get(node)
        return table.label if table and table.label else node


def purchases_column(spec: Spec, i: str) -> str:
    """The result that holds what is bought of a good, in volume."""
    good = spec.all_goods[i]
    return f"{i}_purchases" if good.durable or good.yield_ else f"{i}_volume"
