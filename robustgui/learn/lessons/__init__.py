"""Lessons as data: reading them, setting up their steps, and judging them. No Qt."""

from robustgui.learn.lessons.goals import Goal, Place, State
from robustgui.learn.lessons.plan import Stage, plan
from robustgui.learn.lessons.reading import Lesson, Step, bundled_lessons, lessons_in, read_lesson

__all__ = [
    "Goal",
    "Lesson",
    "Place",
    "Stage",
    "State",
    "Step",
    "bundled_lessons",
    "lessons_in",
    "plan",
    "read_lesson",
]
