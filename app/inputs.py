"""Models and scenarios, as users hold them."""

import os
from collections.abc import Mapping
from copy import deepcopy
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeAlias

import pandas as pd

from cesdemand.data.models.file import LoadedModel, load_model, read_model
from cesdemand.data.models.fitted import save_model
from cesdemand.display import Grid, as_html
from cesdemand.model.assembly import parameters_of
from cesdemand.model.dynamics import dynamics_of
from cesdemand.model.errors import InputError, listing, spans
from cesdemand.scenarios.planning.file import LoadedScenario, load_scenario, read_scenario

PathLike: TypeAlias = str | os.PathLike[str]


@dataclass(frozen=True, eq=False, repr=False)
class Model:
    """A demand system and its history. Make one with `read` or `from_dict`.

    Examples
    --------
    >>> cd.Model.read("model.toml").to_dict()["dynamics"]
    'partial-adjustment'
    """

    _loaded: LoadedModel

    @classmethod
    def read(cls, path: PathLike) -> "Model":
        """Read a model file and the data that it names.

        Parameters
        ----------
        path : str or path
            A TOML file, such as ``cesdemand init`` writes.

        Returns
        -------
        Model

        Examples
        --------
        >>> model = cd.Model.read("model.toml")
        """
        return cls(read_model(Path(path)))

    @classmethod
    def from_dict(
        cls,
        spec: Mapping[str, Any],
        data: pd.DataFrame | None = None,
        households: pd.DataFrame | None = None,
        industries: pd.DataFrame | None = None,
    ) -> "Model":
        """Make a model from the keys of a model file.

        Parameters
        ----------
        spec : dict
            The keys. Only ``nests`` is needed: each has the goods or nests ``of``, and a ``sigma``.
        data : DataFrame, optional
            In place of ``data.file``: ``population`` and each good's ``_value`` and ``_price``.
        households : DataFrame, optional
            In place of ``households.file``: a budget survey, with a row for each group.
        industries : DataFrame, optional
            In place of ``industries.file``: an input-output table. The keys must give its ``year``.

        Returns
        -------
        Model

        Examples
        --------
        >>> nests = {"all": {"of": ["food", "energy"], "sigma": 0.5}}
        >>> model = cd.Model.from_dict({"nests": nests}, pd.read_csv("history.csv"))
        """
        _check(spec, data=data, households=households, industries=industries)
        return cls(load_model(spec, data, None, households, industries))

    def to_dict(self) -> dict[str, Any]:
        """Give the keys, to change and pass to `from_dict`.

        Returns
        -------
        dict
            A copy, in which files have their full paths.

        Examples
        --------
        >>> keys = cd.Model.read("model.toml").to_dict()
        >>> model = cd.Model.from_dict(keys | {"dynamics": "cycle"})
        """
        document = deepcopy(self._loaded.document)
        if self._loaded.data_file:
            document["data"]["file"] = str(self._loaded.data_file)
        if self._loaded.block_file:
            document["equations"] = str(self._loaded.block_file)
        for key in self._loaded.records.keys() & self._loaded.record_files.keys():
            document[key]["file"] = str(self._loaded.record_files[key])
        return document

    def save(self, path: PathLike) -> Path:
        """Write a model file. Data from a DataFrame go beside it, as ``<name>-data.csv``.

        Parameters
        ----------
        path : str or path
            A new file, or one from an earlier save.

        Returns
        -------
        Path

        Examples
        --------
        >>> cd.Model.read("model.toml").save("copy.toml").name
        'copy.toml'
        """
        save_model(self._loaded, Path(path))
        return Path(path)

    def _repr_html_(self) -> str:
        values: dict[str, dict[str, str]] = {}
        for p in parameters_of(self._loaded.spec, self._loaded.history):
            column = values.setdefault(p.name.removeprefix(f"{p.owner}."), {})
            column[p.owner] = "to be estimated" if p.value is None else f"{p.value:z.4g}"
        return as_html([repr(self), Grid.of("Parameters", pd.DataFrame(values).fillna(""))])

    def __repr__(self) -> str:
        spec = self._loaded.spec
        dynamics = dynamics_of(spec).phrase + (", drifting tastes" if spec.drift else "")
        return (
            f"{spec.form} model, {dynamics}, {spec.price_index} price index. "
            f"History {spans(self._loaded.history.years)}. "
            f"{len(spec.tree.goods)} goods: {listing(spec.tree.goods, 8)}."
        )


@dataclass(frozen=True, eq=False, repr=False)
class Scenario:
    """A baseline and the changes to it. Make one with `read` or `from_dict`.

    Examples
    --------
    >>> cd.Scenario.read("scenario.toml")
    Scenario until 2069. Changes: energy_price in 2025-2069.
    """

    _loaded: LoadedScenario

    @classmethod
    def read(cls, path: PathLike) -> "Scenario":
        """Read a scenario file and the files that it names.

        Parameters
        ----------
        path : str or path
            A TOML file, such as ``cesdemand init`` writes.

        Returns
        -------
        Scenario

        Examples
        --------
        >>> scenario = cd.Scenario.read("scenario.toml")
        """
        return cls(read_scenario(Path(path)))

    @classmethod
    def from_dict(
        cls, spec: Mapping[str, Any], model: Model | None = None, paths: pd.DataFrame | None = None
    ) -> "Scenario":
        """Make a scenario from the keys of a scenario file.

        Parameters
        ----------
        spec : dict
            The keys. Only ``until`` is needed. A shock's amount may be a Series by year.
        model : Model, optional
            In place of the key ``model``.
        paths : DataFrame, optional
            In place of ``baseline.file``: future values of exogenous series, by year.

        Returns
        -------
        Scenario

        Examples
        --------
        >>> shock = {"series": "food_price", "years": [2025, 2030], "multiply": 1.1}
        >>> dearer = cd.Scenario.from_dict({"model": "model.toml", "until": 2030, "shock": [shock]})
        """
        _check(spec, paths=paths)
        return cls(load_scenario(spec, optional_model(model), paths))

    def to_dict(self) -> dict[str, Any]:
        """Give the keys, to change and pass to `from_dict`.

        Returns
        -------
        dict
            A copy, with full paths. It lacks a Model or a DataFrame that `from_dict` was given.

        Examples
        --------
        >>> cd.Scenario.read("scenario.toml").to_dict()["until"]
        2069
        """
        return deepcopy(dict(self._loaded.document))

    @property
    def model(self) -> Model | None:
        """The model that the scenario names."""
        return Model(self._loaded.model) if self._loaded.model else None

    def __repr__(self) -> str:
        spec = self._loaded.spec
        texts = [f"{c.series} in {spans(c.span)}" for c in (*spec.shock, *spec.goal)]
        texts += [f"the best {listing(spec.optimise.instruments)}"] if spec.optimise else []
        changes = listing(texts)
        return f"Scenario until {spec.until}. Changes: {changes or 'none'}."


def loaded_model(model: Model) -> LoadedModel:
    """What a `model` argument holds."""
    return _holder(model, Model)._loaded


def optional_model(model: Model | None) -> LoadedModel | None:
    return None if model is None else loaded_model(model)


def loaded_scenario(scenario: Scenario) -> LoadedScenario:
    return _holder(scenario, Scenario)._loaded


def _holder(given: Any, kind: type) -> Any:
    if not isinstance(given, kind):
        name = kind.__name__
        raise InputError(f"a {name} is wanted, not {given!r:.60}. Make one with {name}.read(path).")
    return given


def _check(spec: Any, **frames: Any) -> None:
    if not isinstance(spec, Mapping):
        raise InputError(f"`spec` must be a dict of the file's keys, not {spec!r:.60}.")
    for name, frame in frames.items():
        if frame is not None and not isinstance(frame, pd.DataFrame):
            raise InputError(f"`{name}` must be a pandas DataFrame, not {type(frame).__name__}.")
