"""The status bar: what is fitted, what is selected, and long work with a way to cancel it."""

import time

import numpy as np
from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QProgressBar, QSizePolicy, QStatusBar

from robustgui.session import Session
from robustgui.solving.result import Result
from robustgui.text import count, tooltip
from robustgui.widgets.basics import button, label, set_help

__all__ = ["StatusBar"]

_LONG_SECONDS = 0.35
_REMARK_MS = 6000


class StatusBar(QStatusBar):
    """Counts rows and outliers, and shows the progress of work that takes a while."""

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self.setSizeGripEnabled(False)
        self.summary, self.stage = label(role="status"), label(role="muted")
        self.summary.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self.summary.setToolTip(tooltip("Outliers lie further out than chance can explain."))
        self.progress = set_help(QProgressBar(textVisible=False), "Progress")
        self.progress.setFixedSize(140, 8)
        self.cancel = button("Cancel", "Stop the work that is under way.", session.jobs.cancel_all)
        self.again = button("Fit again", "Start the stopped fit afresh.", session.solver.refit)
        self.addWidget(self.summary, 1)
        for part in (self.stage, self.progress, self.cancel, self.again):
            self.addPermanentWidget(part)
        # Or the plots would shift each time the button appears.
        self.setMinimumHeight(self.sizeHint().height())
        self._ticker = QTimer(self, interval=100)
        self._ticker.timeout.connect(self._show_progress)
        session.jobs.changed.connect(self._watch_jobs)
        session.solver.changed.connect(self._summarise)
        session.document.selection_changed.connect(self._summarise)
        session.remarked.connect(self._remark)
        self._show_progress()

    def _remark(self, text: str) -> None:
        self.showMessage(text, _REMARK_MS)

    def _watch_jobs(self) -> None:
        if self._session.idle:
            self._show_progress()
        elif not self._ticker.isActive():
            self._ticker.start()

    def _show_progress(self) -> None:
        now, session = time.monotonic(), self._session
        long = [j for j in session.jobs.running if j.title and now - j.started > _LONG_SECONDS]
        for part in (self.stage, self.progress, self.cancel):
            part.setVisible(bool(long))
        self.again.setVisible(session.solver.stopped and not session.solver.busy)
        if long:
            job = max(long, key=lambda job: job.urgent)
            stage = "stopping" if job.cancelled else job.stage
            self.stage.setText(f"{job.title[:40]}: {stage[:50]}" if stage else f"{job.title[:60]}…")
            self.progress.setMaximum(0 if job.fraction is None else 100)
            self.progress.setValue(round(100 * (job.fraction or 0)))
        if session.idle:
            self._ticker.stop()

    def _summarise(self) -> None:
        session = self._session
        result = None if session.solver.error else session.result
        analysis = result.analysis if result else session.analysis
        rows, state = count(len(analysis.data), "row"), "no fit" if session.solver.error else ""
        counts = {"excluded": len(analysis.excluded)}
        if result is not None:
            from robustgui.export.unknowns import count_unknown_rows  # Not at launch.

            result = result.everything
            rows += f" in {count(len(result.groups.labels), 'group')}" if result.groups else ""
            counts["unknown"] = count_unknown_rows(result)
            counts["waiting" if result.n_pending else "not fitted"] = _in_failed_groups(result)
            counts["left out for missing values"] = (
                len(analysis.data) - len(result.rows) - sum(counts.values())
            )
            if not result.sampled:
                outliers = len(result.outliers)
                counts["outlier" if outliers == 1 else "outliers"] = outliers
            state = _state(result)
        counts["moved or added"] = int(np.count_nonzero(analysis.data.moved))
        tally = ", ".join([rows, *(f"{n:,} {name}" for name, n in counts.items() if n > 0)])
        selected = int(np.count_nonzero(session.document.selection))
        parts = [tally, state, f"{selected:,} selected" * (selected > 0)]
        self.summary.setText("  ·  ".join(filter(None, parts)) * session.document.is_open)


def _state(result: Result) -> str:
    fit = result.fit
    if result.n_pending:
        return f"{count(result.n_pending, 'group')} still to fit"
    if result.groups is not None and not result.provisional:
        return result.groups.status
    if fit.status != "converged":
        return fit.status
    return f"converged in {count(fit.steps, 'step')}" if fit.steps else "solved"


def _in_failed_groups(result: Result) -> int:
    """How many rows, not counting those excluded, belong to groups that have no fit."""
    if result.groups is None or not result.groups.failures:
        return 0
    from robustcore.groups.splitting import group_codes  # Not at launch.

    codes, labels = group_codes(result.analysis.frame[result.groups.by])
    failed = [at for at, label in enumerate(labels) if label in result.groups.failures]
    return int(np.count_nonzero(np.isin(codes, failed) & ~result.analysis.excluded_mask))
