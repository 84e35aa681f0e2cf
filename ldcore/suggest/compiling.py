"""Compiles on a spare core what a new flow's suggestion and first picture will soon need."""

import contextlib
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from ..kernel.flow_map import FlowMap
from ..runtime import budget
from ..runtime.pool import crowding
from ..scene import Scene
from ..schedule.shortcuts import prepare_shortcuts

# Larger equations take so long to compile that a wrong guess would be felt.
_MOST_OPERATIONS = 150


@contextlib.contextmanager
def compiling_ahead(scene: Scene) -> Iterator[None]:
    system, account = scene.system, budget.current_account()
    is_worth_it = system.has_rates and system.operations < _MOST_OPERATIONS
    if not is_worth_it or budget.BUDGET.cores < 2 or crowding() > 1:
        yield
        return

    def compile_steps() -> None:
        with budget.working_for(account, lambda: is_over):
            FlowMap(system, np.ones(len(system.variables)), method="explicit").prepare_derivatives()
            # Most suggested scenes have an escape region.
            prepare_shortcuts(scene.replace(escape_radius=1).run("forward"))

    is_over = False
    with ThreadPoolExecutor(1) as helper:
        helper.submit(compile_steps)
        try:
            yield
        finally:
            is_over = True
