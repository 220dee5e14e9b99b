"""`cgelang compare`: one scenario under several variants, or in several models, side by side."""

from __future__ import annotations

import argparse
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from cgelang.cli import common
from cgelang.errors import CgeError, UsageError

if TYPE_CHECKING:
    from cgelang.ir.model import FlatModel
    from cgelang.runtime.loaded import LoadedModel
    from cgelang.runtime.state.run import Run


class _Choice(NamedTuple):
    """The model and the scenario of one column. `model` is its name if there are several, and `variant` as given."""

    model: str
    variant: str
    loaded: LoadedModel
    scenario: str

    @property
    def label(self) -> str:
        """The heading of the column."""
        if self.model and self.variant:
            return f"{self.model} with {self.variant}"
        return self.model or self.variant or "default"

    @property
    def run_name(self) -> str:
        """The name that tells its run from the others in a file."""
        name = self.scenario
        if self.model:
            name += f" in {self.model}"
        if self.variant:
            name += f" with {self.variant.replace(',', '+')}"
        return name

    def flat_model(self) -> FlatModel:
        """The model under the variants that the scenario needs."""
        with self.blamed():
            return self.loaded.build_with(self.loaded.variants_of(self.scenario)).model

    def solve(self) -> Run:
        """The run of the scenario."""
        from cgelang.diagnose import explained

        with self.blamed(), explained():
            return self.loaded.solve(self.scenario)

    @contextmanager
    def blamed(self) -> Iterator[None]:
        """An error within this block says which column it is about."""
        try:
            yield
        except CgeError as error:
            if self.model:
                error.noting(f"this is in the model `{self.model}`")
            if self.variant:
                error.noting(f"this is under the variant `{self.variant}`")
            raise


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the options of `compare`."""
    common.add_model(parser, variant=False, steady=True, shock=True)
    parser.add_argument("other_models", nargs="*", metavar="MODEL", help="a column for each further model")
    common.add_repeated(parser, "-s", "--scenario", metavar="NAME", help="the policy to compare, or one for each model")
    common.add_repeated(parser, "--variant", metavar="NAME", help="a column for this variant; A,B combines two")
    common.add_repeated(parser, "--only", metavar="NAME", help="show only these names")
    parser.add_argument("--period", metavar="T", help="the period of a path (default: the last)")
    common.add_output(parser, "the runs as `solve` does, each named after its model and variant")


def run(args: argparse.Namespace) -> int:
    """Solve the scenario in each model, without variants and under each choice of them, and print a column for each."""
    from cgelang.output.comparison import RunColumn, side_by_side
    from cgelang.output.formats import require_writable, write_results
    from cgelang.results.from_runs import solutions_of

    if not args.variant and not args.other_models:
        raise UsageError(
            "E0905", "`compare` needs something to compare", help="give `--variant NAME`, or a second model"
        )
    for path in args.output:
        require_writable(path)
    choices = _choices(args)
    names = _names(choices, args.only)
    runs = [choice.solve() for choice in choices]
    solutions = solutions_of(runs, names if args.only else None)

    columns = []
    for choice, solved, solution in zip(choices, runs, solutions, strict=True):
        column = RunColumn(choice.label, solution)
        if args.period:
            with choice.blamed():
                column = column._replace(row=common.period_number(solved, args.period) - 1)
        columns.append(column)
    text = side_by_side(columns, names, "model" if args.other_models else "variant")

    for choice, solution in zip(choices, solutions, strict=True):
        solution.run.name = choice.run_name
    write_results(args.output, solutions)
    common.print_results(text, args.output)
    common.tell_about(runs)
    return 0


def _choices(args: argparse.Namespace) -> list[_Choice]:
    models = [args.model, *args.other_models]
    choices = []
    for model, name, scenario in zip(models, _model_names(models), _scenarios(args, len(models)), strict=True):
        for label in dict.fromkeys(["", *args.variant]):
            variants = [variant for variant in label.replace("+", ",").split(",") if variant]
            choices.append(_Choice(name, label, common.load_model(args, variants, model), scenario))
    return choices


def _scenarios(args: argparse.Namespace, model_count: int) -> list[str]:
    """The scenario of each model."""
    from cgelang.runtime.state.run import ADHOC

    if bool(args.scenario) == bool(args.shocks or args.parents):
        raise UsageError("E0905", "`compare` needs one policy", help="give `-s SCENARIO`, or else `--shock`")
    scenarios: list[str] = args.scenario or [ADHOC]
    if len(scenarios) == 1 or model_count == 1:
        return scenarios[-1:] * model_count
    if len(scenarios) != model_count:
        headline = f"{len(scenarios)} scenarios do not fit {model_count} models"
        raise UsageError("E0905", headline, help="give `-s` once, or once for each model and in their order")
    return scenarios


def _model_names(models: list[str]) -> list[str]:
    """Short names that tell the models apart; a lone model needs none."""
    if len(models) == 1:
        return [""]
    paths = [Path(model).absolute() for model in models]
    short = [path.parent.name if path.name == "model.cge" else path.stem for path in paths]
    for names in (short, models):
        if len(set(names)) == len(models):
            return names
    return [f"{name} ({number})" for number, name in enumerate(short, 1)]


def _names(choices: list[_Choice], wanted: list[str]) -> list[str]:
    """The names to show: those that are wanted, or else the reports that every model has under some variant."""
    from cgelang.results.names import catalogue, followed_names

    flat_models = [choice.flat_model() for choice in choices]
    names = followed_names(flat_models, wanted)
    if wanted or not choices[0].model:
        return names
    known: dict[str, set[str]] = {}
    for choice, flat_model in zip(choices, flat_models, strict=True):
        known.setdefault(choice.model, set()).update(catalogue(flat_model))
    shared = [name for name in names if all(name in own for own in known.values())]
    if not shared:
        raise UsageError("E0906", "these models have no report in common", help="name what to show with `--only`")
    return shared
