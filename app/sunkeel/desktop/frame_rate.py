"""Measures how fast the trend view can redraw."""

from time import perf_counter

import numpy as np

from sunkeel.desktop.application import qt_application
from sunkeel.desktop.trends.buffer import Stretch, TrendBuffer
from sunkeel.desktop.trends.canvas import TrendCanvas
from sunkeel.desktop.trends.layouts import panes_of
from sunkeel.desktop.trends.time_window import TimeWindow
from sunkeel.projects import open_project
from sunkeel.protocol.history import Curve, TrendReply

_LAYOUT = (
    ("pv.available_kw", "pv.p_kw", "pv.limit_kw", "pcc.p_kw"),
    ("battery.p_kw", "battery.setpoint_kw", "pcc.ramp_kw", "scan.unmet_kw"),
)
_START_S = 1_778_605_200.0
_SPAN_S = 3600.0
_FRAMES_A_REPLY = 8  # as at 30 frames and 4 replies a second


def frames_per_second(duration_s: float = 3.0) -> float:
    """Eight noisy curves fill a view of 1280x600, which scrolls a pixel a frame and takes in new data as it goes."""
    application, project = qt_application(), open_project("utility-6600kw", {}).project
    window, buffer = TimeWindow(_SPAN_S, _START_S, now_s=_START_S), TrendBuffer()
    canvas, noise = TrendCanvas(window), np.random.default_rng(0)
    canvas.project, canvas.panes = project, panes_of(project, _LAYOUT)
    tags = [tag for chart in _LAYOUT for tag in chart]
    canvas.live_readings = dict.fromkeys(tags, ("1,234 kW", True))
    canvas.setFixedSize(1280, 600)
    canvas.show()
    while not canvas.windowHandle().isExposed():  # until then, a repaint draws nothing
        application.processEvents()
    frames, started_at = 0, perf_counter()
    while (elapsed_s := perf_counter() - started_at) < duration_s:
        window.now_s = window.to_s = window.to_s + _SPAN_S / canvas.plot_width_px
        if frames % _FRAMES_A_REPLY == 0 and (stretch := buffer.wanted(tags, window, int(canvas.plot_width_px), 1)):
            buffer.take(stretch, _reply_to(stretch, noise), window.now_s)
            canvas.traces = buffer.traces
        canvas.repaint()
        application.processEvents()
        frames += 1
    canvas.close()
    return frames / elapsed_s


def _reply_to(stretch: Stretch, noise: np.random.Generator) -> TrendReply:
    times_s, curves = stretch.from_s + stretch.width_s * np.arange(stretch.points), {}
    for phase, tag in enumerate(stretch.tags):
        means = 3000 + 2000 * np.sin(times_s / 300 + phase) + noise.normal(0, 100, len(times_s))
        lows, highs = (means + sign * noise.uniform(0, 300, len(times_s)) for sign in (-1, 1))
        curves[tag] = Curve(times_s=times_s.tolist(), lows=lows.tolist(), highs=highs.tolist(), means=means.tolist())
    return TrendReply(width_s=stretch.width_s, curves=curves)
