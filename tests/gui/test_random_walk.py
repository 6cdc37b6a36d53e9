"""Seeded walks over the window's actions, which never wait for the work to finish."""

import random

import numpy as np
import pytest
from PySide6.QtCore import QPoint, Qt
from PySide6.QtWidgets import QCheckBox, QComboBox, QSlider, QWidget

from marks import slow_except
from robustcore import InputError
from robustgui.plots.rows import RowPlot
from robustgui.state.examples import examples

#: Actions that open a dialog, leave the workbench or end the program.
LEFT_OUT = {
    *("select_by_condition", "derive_column", "exclude_with_reason", "give_reason", "stack"),
    *("save_layout", "learn", "open_lesson", "canvas"),
}
KEPT_MENUS = ("Edit", "Fit", "View")


class Walker:
    def __init__(self, app, seed):
        self.app, self.rng = app, random.Random(seed)
        declared = app.window.menus.declared
        self.actions = [
            a for a in declared if a.menu.startswith(KEPT_MENUS) and a.key not in LEFT_OUT
        ]
        self.start = None
        app.document.opened.connect(self.note_start)
        app.example(self.rng.choice(list(examples())))

    def note_start(self):
        self.start = self.app.session.analysis

    def step(self):
        moves = [self.act] * 8 + [self.operate] * 6 + [self.drag] * 3 + [self.turn] * 3
        self.rng.choice([*moves, self.app.document.undo, self.app.document.undo, self.switch])()
        self.app.qtbot.wait(self.rng.choice([0, 1, 10, 60]))

    def act(self):
        action, window = self.rng.choice(self.actions), self.app.window
        if action.items is None:
            window.menus.trigger(action.key)
        elif (action.enabled is None or action.enabled(window)) and action.key != "copy_plot":
            for _, run in self.sample(list(action.items(window))):
                run()

    def sample(self, choices):
        return self.rng.sample(choices, min(len(choices), 1))

    def visible(self, *kinds):
        found = self.app.window.findChildren(QWidget)
        return self.sample([w for w in found if isinstance(w, kinds) and w.isVisible()])

    def operate(self):
        if self.rng.random() < 0.3:
            return self.open_a_drawer_or_tick()
        for widget in self.visible(QComboBox, QCheckBox, QSlider):
            if isinstance(widget, QCheckBox):
                widget.click()
            elif isinstance(widget, QSlider):
                widget.setValue(self.rng.randint(widget.minimum(), widget.maximum()))
            else:
                # By index: PySide's wrapper of an item that Qt made outlives it, and later crashes.
                flags = (widget.model().index(i, 0).flags() for i in range(widget.count()))
                enabled = [i for i, flag in enumerate(flags) if flag & Qt.ItemFlag.ItemIsEnabled]
                for index in self.sample(enabled):
                    widget.setCurrentIndex(index)
                    widget.activated.emit(index)

    def open_a_drawer_or_tick(self):
        names = ("Advanced", "Parameters", "Error bars", "Use the error columns", "Predictors")
        found = self.app.window.findChildren(QWidget)
        for widget in self.sample(
            [w for w in found if w.accessibleName() in names and w.isVisible()]
        ):
            if widget.accessibleName() != "Predictors":
                widget.click()
            elif widget.count():
                item = widget.item(self.rng.randrange(widget.count()))
                widget.ticked.emit(item.data(Qt.ItemDataRole.UserRole))

    def drag(self):
        for plot in [self.app.plot] if self.rng.random() < 0.6 else self.visible(RowPlot):
            width, height = plot.width(), plot.height()
            places = [QPoint(*map(self.rng.randrange, (width, height))) for _ in range(3)]
            self.app.press(plot, places[0])
            for place in places:
                self.app.move(plot, place)
            self.app.release(plot, places[-1])

    def turn(self):
        self.app.window.show_panel(
            self.rng.choice(list(self.app.window.workbench.panel_stack.kinds))
        )

    def switch(self):
        self.app.session.open_example(self.rng.choice(list(examples())))


def pytest_generate_tests(metafunc):
    if "seed" in metafunc.fixturenames:
        seeds = range(40 if metafunc.config.getoption("thorough") else 4)
        metafunc.parametrize("seed", slow_except(seeds, 0))


def test_a_walk_ends_on_a_fresh_result_and_undoes_to_the_start(app, seed):
    walker = Walker(app, seed)
    for _ in range(70):
        walker.step()
    app.document.set_view(panel="residuals")
    app.set(errors="none")
    if app.session.solver.stopped:
        app.trigger("refit")
    if app.session.solver.error is None:
        assert app.plot.shown.analysis is app.session.analysis
        shown, fresh = app.whole_fit, app.session.analysis.fit()
        assert shown.coefficients == fresh.coefficients
        assert np.array_equal(shown.weights, fresh.weights)
    else:
        with pytest.raises(InputError):
            app.session.analysis.fit()
    while app.document.undo_label:
        app.document.undo()
    app.wait()
    assert app.session.analysis is walker.start
    assert app.plot.shown.analysis is walker.start and not app.selected


@pytest.mark.parametrize("steps", [3, 11])
def test_closing_in_mid_walk_leaves_no_thread(app, steps):
    walker = Walker(app, 100 + steps)
    for _ in range(steps):
        walker.step()
    app.document.set_options("resample", errors="bootstrap", resamples=50_000, method="lts")
    assert app.session.jobs.running
    assert app.window.close() and not app.session.jobs.running
