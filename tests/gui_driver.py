"""Drives the real window with mouse and key events."""

import time
from itertools import pairwise

import numpy as np
import pandas as pd
from PySide6.QtCore import QEvent, QPoint, QPointF, Qt
from PySide6.QtGui import QImage, QMouseEvent
from PySide6.QtWidgets import QAbstractScrollArea, QApplication, QWidget

from robustgui.state.analysis import Analysis
from robustgui.state.data import Data
from robustgui.style.theme import themes

NO_KEYS = Qt.KeyboardModifier.NoModifier
LEFT, NO_BUTTON = Qt.MouseButton.LeftButton, Qt.MouseButton.NoButton


class Driver:
    def __init__(self, window, qtbot):
        self.window, self.qtbot = window, qtbot
        self.session, self.document = window.session, window.session.document
        self.plot = window.workbench.plot
        self.workspace = window.workbench.workspace
        self.refusals = []
        self.session.refused.connect(self.refusals.append)

    @property
    def fit(self):
        """The fit of the analysis as it stands, once it is there."""
        self.wait()
        assert self.session.solver.error is None
        assert self.session.result.analysis is self.session.analysis
        return self.session.result.fit

    @property
    def whole_fit(self):
        """As `fit`, but with groups it is the fit of them all."""
        fit = self.fit
        return self.session.result.groups or fit

    @property
    def selected(self):
        return (np.flatnonzero(self.document.selection) + 1).tolist()

    def wait(self, seconds=60):
        """Until nothing is being computed, and everything is drawn."""
        quiet, deadline = 0, time.monotonic() + seconds
        while quiet < 3:
            assert time.monotonic() < deadline, [job.title for job in self.session.jobs.running]
            self.qtbot.wait(2)
            quiet = quiet + 1 if self.session.idle else 0

    def example(self, key, **options):
        self.session.open_example(key)
        self.wait()
        if options:
            self.set(**options)

    def load(self, data, model, **options):
        analysis = Analysis("test", Data(pd.DataFrame(data)), model)
        self.document.open(analysis.with_options(**options))
        self.wait()

    def set(self, **options):
        self.document.set_options("change options", **options)
        self.wait()

    def panel(self, name):
        panel = self.window.show_panel(name)
        self.wait()
        assert name in (panel.key, panel.title)
        return panel

    def trigger(self, key):
        self.window.menus.refresh()
        assert self.window.menus.actions[key].isEnabled(), key
        self.window.menus.trigger(key)
        self.wait()

    def control(self, name):
        """The widget on show that has this accessible name."""
        found = self.window.findChildren(QWidget)
        return next(w for w in found if w.accessibleName() == name and w.isVisible())

    def key(self, key, keys=NO_KEYS):
        """Press a key in the main plot, where the window's shortcuts hear it."""
        self.window.activateWindow()
        self.qtbot.waitUntil(self.window.isActiveWindow)
        self.plot.setFocus()
        self.qtbot.keyClick(self.plot, key, keys)
        self.wait()

    def type(self, field, text):
        field.setFocus()
        field.selectAll()
        self.qtbot.keyClick(field, Qt.Key.Key_Delete)
        self.qtbot.keyClicks(field, text)
        self.qtbot.keyClick(field, Qt.Key.Key_Return)
        self.wait()

    # A place is a QPoint in the widget, or (x, y) in a plot's data.

    def press(self, widget, place, keys=NO_KEYS):
        self.hover(widget, place)
        self._send(QEvent.Type.MouseButtonPress, widget, place, LEFT, LEFT, keys)

    def move(self, widget, place, keys=NO_KEYS):
        self._send(QEvent.Type.MouseMove, widget, place, NO_BUTTON, LEFT, keys)

    def release(self, widget, place, keys=NO_KEYS):
        self._send(QEvent.Type.MouseButtonRelease, widget, place, LEFT, NO_BUTTON, keys)

    def hover(self, widget, place):
        self._send(QEvent.Type.MouseMove, widget, place, NO_BUTTON, NO_BUTTON, NO_KEYS)

    def click(self, widget, place=None, keys=NO_KEYS):
        place = self._pixel(widget, widget.rect().center() if place is None else place)
        self.press(widget, place, keys)
        self.release(widget, place, keys)
        self.wait()

    def drag(self, widget, *places, keys=NO_KEYS, release=True):
        """Press at the first place, move through the others, and let go."""
        pixels = [self._pixel(widget, place) for place in places]
        self.press(widget, pixels[0], keys)
        for start, end in pairwise(pixels):
            for share in (0.5, 1):
                self.move(widget, start + (end - start) * share, keys)
        if release:
            self.release(widget, pixels[-1], keys)
        self.wait()

    def pixels(self, widget):
        """The widget as drawn: rows, columns, RGB."""
        image = widget.grab().toImage().convertToFormat(QImage.Format.Format_RGBA8888)
        flat = np.frombuffer(image.constBits(), np.uint8)
        return flat.reshape(image.height(), image.width(), 4)[..., :3].astype(int)

    def count_color(self, widget, color, near=None, reach=9, tolerance=40):
        """How many pixels have a colour of the theme (or "#rrggbb"), anywhere or near a place."""
        pixels = self.pixels(widget)
        if near is not None:
            ratio = widget.devicePixelRatioF()
            at, reach = self._pixel(widget, near) * ratio, round(reach * ratio)
            top, left = max(at.y() - reach, 0), max(at.x() - reach, 0)
            pixels = pixels[top : at.y() + reach + 1, left : at.x() + reach + 1]
        wanted = themes.current.color(color).getRgb()[:3]
        return int((np.abs(pixels - wanted).sum(axis=2) <= tolerance).sum())

    def _pixel(self, widget, place):
        return place if isinstance(place, QPoint) else widget.pixel_at(*place)

    def _send(self, kind, widget, place, button, buttons, keys):
        at = QPointF(self._pixel(widget, place))
        target = widget.viewport() if isinstance(widget, QAbstractScrollArea) else widget
        event = QMouseEvent(kind, at, target.mapToGlobal(at), button, buttons, keys)
        QApplication.sendEvent(target, event)
        QApplication.processEvents()
