"""The browser's step and its picture at rest, and the choice of the exact picture's method."""

import ctypes
import functools
import platform
import time

import llvmlite.binding as llvm
import numpy as np
from playwright.sync_api import sync_playwright

from ldcore import InputError, Scene, System, compute
from ldcore.kernel import layout as at
from ldcore.kernel.codegen import optimiser
from ldcore.kernel.codegen.traced import trace
from ldcore.kernel.solvers import browser as steps
from ldcore.kernel.solvers import recurrence, single
from ldcore.kernel.solvers.running import aligned_rows, settings_rows
from ldcore.runtime.memo import RESULTS
from ldcore.schedule import browser as plans
from ldcore.systems import catalogue

from ..browser import bare_player, chromium
from .timing import fastest, heading
from .unseen import MODELS

STEPS, CALLS = 2000, 300
# Repeats one call of the step, on rows and a table that are given as bytes.
TIMED = """async ({code, rows, table, steps, calls}) => {
    const memory = new WebAssembly.Memory({initial: 16})
    const bytes = Uint8Array.from(atob(code), (letter) => letter.charCodeAt(0))
    const {instance} = await WebAssembly.instantiate(bytes, {env: {__linear_memory: memory}})
    const numbers = new Float32Array(memory.buffer)
    numbers.set(table, 4096)
    rows = Float32Array.from(rows)
    let least = Infinity
    for (let round = 0; round < 9; round++) {
        const began = performance.now()
        for (let call = 0; call < calls; call++) {
            numbers.set(rows)
            instance.exports.roots(0, 4 * 4096, steps)
        }
        least = Math.min(least, performance.now() - began)
        await new Promise((go) => setTimeout(go, 20))
    }
    return least / 1000
}"""


def step_ratio(page, name):
    """The browser's time over that of the same routine, compiled here for 128-bit vectors."""
    scene, lanes = Scene.preset(name), steps.SINGLES.lanes
    run = scene.run("forward")
    run = type(run)(**vars(run) | {"rk4_steps": STEPS})
    size, first = len(scene.system.variables), recurrence.first_row(scene.system.equations)
    start = aligned_rows(first + recurrence.STATE + size, lanes, np.float32)
    start[:first], start[at.LONGEST_STEP] = settings_rows(run, size, 1), run.span / STEPS
    start[first + recurrence.PHASE] = at.RUNNING
    start[first + recurrence.STATE :] = scene.states(np.linspace(0.3, 0.4, lanes), 0.1).T
    table, rows = single._table(run), start.copy()
    machine = optimiser.target_machine("nehalem" if platform.machine() == "x86_64" else "", "")
    text = trace({"roots": steps.routines(plans._program(scene))["roots"]})
    engine = llvm.create_mcjit_compiler(optimiser.optimised(text, machine), machine)
    kind = ctypes.CFUNCTYPE(ctypes.c_int, ctypes.c_void_p, ctypes.c_void_p, ctypes.c_int)
    step = kind(engine.get_function_address("roots"))

    def natively(addresses=(rows.ctypes.data, table.ctypes.data)):
        for _ in range(CALLS):
            rows[:] = start
            step(*addresses, STEPS)

    given = {"rows": start.ravel().tolist(), "table": table.ravel().tolist()}
    given |= {"code": bare_player.plan_for(scene)["code"], "steps": STEPS, "calls": CALLS}
    return page.evaluate(TIMED, given) / fastest([natively], 9)[0]


def agreement_at_rest(page, scenes):
    shares = {}
    for name, scene in scenes.items():
        try:
            pictures = bare_player.at_rest(page, scene)
        except InputError as error:
            pictures = {"doubt": error}
        if "doubt" in pictures:
            print(f"{name:28}left to the server: {pictures['doubt']}")
            continue
        shares[name] = bare_player.agreement(pictures["finest"], compute(scene))
        seconds = pictures["finest"]["milliseconds"] / 1000
        print(f"{name:28}{shares[name]:7.1%} after {seconds:.1f} s", flush=True)
    print(
        f"{len(shares)} of {len(scenes)} are drawn; the least share is {min(shares.values()):.1%}"
    )


def method_ratio(name):
    """The default's processor time over that of the better method alone."""

    def fresh(scene):
        RESULTS.clear()
        compute(scene)

    scene = Scene.preset(name)
    actions = [
        functools.partial(fresh, scene.replace(method=method))
        for method in ("auto", "explicit", "high-order")
    ]
    default, *others = fastest(actions, 2, time.process_time)
    return default / min(others)


def main():
    with sync_playwright() as playwright:
        page = bare_player.open_page(chromium.launch(playwright))
        heading("The browser's step, over the same for 128-bit vectors")
        for name in ("duffing-attractor", "van-der-pol-1.5", "double-gyre", "henon-heiles"):
            print(f"{name:28}{step_ratio(page, name):.2f}", flush=True)
        heading("The share of pixels within 3 colour levels at rest, in the worst view")
        agreement_at_rest(page, {name: Scene.preset(name) for name in catalogue.presets()})
        systems = {k: System.parse("x' = {}; y' = {}".format(*x)) for k, x in MODELS.items()}
        agreement_at_rest(page, {name: Scene.suggest(one) for name, one in systems.items()})
    heading("The default method's time, over that of the better explicit one")
    for name in ("duffing-attractor", "pendulum", "hopf-cycle", "double-gyre", "morris-lecar"):
        print(f"{name:28}{method_ratio(name):.2f}", flush=True)


if __name__ == "__main__":
    main()
