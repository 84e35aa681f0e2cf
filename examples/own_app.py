"""An Explorer inside a Panel app of your own. Run it with: panel serve examples/own_app.py"""

import numpy as np
import panel as pn

import ldcore

pn.extension()
explorer = ldcore.Explorer(ldcore.Scene.preset("duffing-damped"), height=600)
time = pn.widgets.FloatInput.from_param(
    explorer.param.tau_f, label="My time", end=None, description=None
)


def summary(field):
    return f"At τ_f = {field.scene.tau_f:g}, the median is {np.nanmedian(field.forward):.4g}."


pn.Column(pn.Row(time, pn.pane.Str(pn.bind(summary, explorer.param.field))), explorer).servable()
