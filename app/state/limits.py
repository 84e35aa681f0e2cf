"""What one visitor may ask for. Whoever deploys sets these in the environment."""

import functools
import math
import os
from collections.abc import Sequence
from dataclasses import dataclass, fields

from ldcore import InputError, Scene
from ldcore.errors import refusal
from ldcore.notation.tables import Table
from ldcore.settings import read_positive
from ldcore.systems import catalogue

_USUAL_TAU = 200


@dataclass(frozen=True)
class Limits:
    """Each field is read from LDCORE_ and its name in capitals."""

    max_resolution: float = 1000
    max_tau: float | None = None
    max_steps: float = 100_000
    max_iterations: float = 100_000
    max_work: float = 3e9
    max_visitors: float = 100
    mark_seconds: float = 5
    typing: bool = True
    uploads: bool = True

    @property
    def largest_upload(self) -> float:
        """In bytes: room for an export at the largest resolution."""
        return 2e7 + 44 * self.max_resolution**2

    @property
    def most_table_points(self) -> int:
        """Compiled code holds 36 numbers for each."""
        return int(self.max_resolution**2 * 0.27)

    def longest_tau(self, scene: Scene) -> float:
        """A typed system's unit of time is unknown, so by default only its work is limited."""
        if scene.system.is_discrete:
            return self.max_iterations
        if self.max_tau or not scene.system.name:
            return self.max_tau or math.inf
        presets = catalogue.system(scene.system.name).presets
        return max(_USUAL_TAU, *(4 * preset.scene.get("tau_f", 0) for preset in presets))

    def within(self, scene: Scene) -> Scene:
        return scene.replace(
            resolution=[min(count, int(self.max_resolution)) for count in scene.resolution],
            tau_f=min(scene.tau_f, self.longest_tau(scene)),
            tau_b=min(scene.tau_b, self.longest_tau(scene)),
            max_steps=min(scene.max_steps, int(self.max_steps)),
        )

    def check(self, scene: Scene, before: Scene | None = None) -> None:
        """What is as it was `before` passes, since a program may give its Explorer any scene."""
        for name, value, limit in (
            ("resolution", max(scene.resolution), self.max_resolution),
            ("tau_f", scene.tau_f, self.longest_tau(scene)),
            ("tau_b", scene.tau_b, self.longest_tau(scene)),
            ("max_steps", scene.max_steps, self.max_steps),
        ):
            is_kept = before and before.system.identity == scene.system.identity
            if value > limit and not (is_kept and getattr(before, name) == getattr(scene, name)):
                raise refusal(name, f"may be {limit:g} at most on this server, not {value:g}.")
        steps = max(scene.tau_f, scene.tau_b) / scene.time_step * scene.paths
        if scene.system.is_random and steps > 10 * self.max_iterations:
            raise InputError(
                f"The paths would take {steps:.3g} steps, and this server allows "
                f"{10 * self.max_iterations:g}. Take fewer paths or a longer time_step."
            )
        if (scene.system.name is None and not scene.system.data) or scene.formula is not None:
            self.check_typing()
        if scene.system.tables and not (before and before.system.tables == scene.system.tables):
            self.check_tables(scene.system.tables)

    def check_tables(self, tables: Sequence[Table]) -> None:
        if not self.uploads:
            raise InputError("This server takes no tables.")
        if (points := sum(table.values.size for table in tables)) > self.most_table_points:
            raise InputError(
                f"This server takes tables of {self.most_table_points:,} points in all, "
                f"not {points:,}. Thin them."
            )

    def check_typing(self) -> None:
        if not self.typing:
            raise InputError("This server takes no equations but the built-in ones.")


@functools.cache
def limits() -> Limits:
    given: dict = {}
    for field in fields(Limits):
        variable = f"LDCORE_{field.name.upper()}"
        if text := os.environ.get(variable, "").strip().lower():
            is_switch = isinstance(field.default, bool)
            given[field.name] = (
                text in ("1", "on", "yes", "true") if is_switch else read_positive(variable, text)
            )
    return Limits(**given)
