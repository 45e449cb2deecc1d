"""Which tasks and steps of a study are up to date."""

from __future__ import annotations

import hashlib
import json
from collections.abc import Iterable
from typing import Any

from ..engine.tables.carried import EARLIER
from ..reports.consequence import by_consequence
from .choices import DATA, MAPS, PLAN, PRINT, RESOURCES, STEPS
from .file import Study
from .plan import Copy, From, Task, plan_of
from .sources import copy_digest, has_changed, path_of
from .steps import choices_of

CURRENT, STALE, NEW, LACKING, UNUSED = "current", "stale", "new", "lacking", "unused"


class Status:
    """The study as it is at this moment."""

    def __init__(self, study: Study) -> None:
        self.study, self.choices = study, choices_of(study)
        self.tasks = {task.name: task for task in plan_of(self.choices)}
        roles = dict.fromkeys(role for task in self.tasks.values() for role in task.roles)
        #: The sources in use whose originals have changed since they were copied.
        self.changed = [role for role in roles if has_changed(study.sources[role])]
        self.current: set[str] = set()
        for task in self.tasks.values():
            done = study.done.get(task.name)
            if (
                done is not None
                and self.current.issuperset(task.needs)
                and not set(self.changed).intersection(task.roles)
                and done.key == self.key(task)
                and all(study.result(task.name, output) for output in done.files)
            ):
                self.current.add(task.name)

    def key(self, task: Task) -> str:
        """Stands for all that the task is given. Those that it needs must have been run."""

        def told(value: From | Copy) -> str:
            return copy_digest(self.study, value.role) if isinstance(value, Copy) else value.output

        stamps = [self.study.done[name].stamp for name in task.needs]
        text = json.dumps(
            [task.algorithm, task.inputs, task.outputs, stamps], default=told, sort_keys=True
        )
        text = json.dumps(json.loads(text, parse_int=float))  # 50 and 50.0 are one setting
        return hashlib.sha256(text.encode()).hexdigest()[:16]

    def tasks_of(self, step: str) -> list[Task]:
        return [task for task in self.tasks.values() if task.step == step]

    def state(self, step: str) -> str:
        tasks = [task.name for task in self.tasks_of(step)]
        if step == RESOURCES and self.choices["AIM"] == MAPS:
            return UNUSED
        if step == PLAN and not self.choices["QUESTION"]:
            return UNUSED
        is_unread = step == DATA and "columns" in self.tasks.keys() - self.current
        if self.choices.lacking(step) and not is_unread:
            return LACKING
        if step == PRINT and self.choices.lacking(RESOURCES) and self.choices["SHEETS"] != MAPS:
            return NEW
        if tasks and self.current.issuperset(tasks):
            return CURRENT
        return STALE if any(name in self.study.done for name in tasks) else NEW

    def next_task(self, until: str) -> Task | None:
        """The first that is not up to date, in that step or before it."""
        steps = STEPS[: STEPS.index(until) + 1]
        due = (
            one for one in self.tasks.values() if one.step in steps and one.name not in self.current
        )
        return next(due, None)

    def parameters(self, task: Task) -> dict[str, Any]:
        """Its inputs, with paths for those that are the study's files."""

        def resolved(value: Any) -> Any:
            if isinstance(value, From):
                return str(self.study.result(value.task, value.output) or "")
            return path_of(self.study, value.role) if isinstance(value, Copy) else value

        return {name: resolved(value) for name, value in task.inputs.items()}

    def warnings(self, step: str) -> list[str]:
        """Those of its tasks that are up to date, but for what the data step has said."""

        def said(tasks: Iterable[Task]) -> dict[str, None]:
            runs = (self.study.done[one.name] for one in tasks if one.name in self.current)
            return dict.fromkeys(
                text.removeprefix(EARLIER) for run in runs for text in run.warnings
            )

        known = {} if step == DATA else said(self.tasks_of(DATA))
        return by_consequence(
            [text for text in said(self.tasks_of(step)) if not any(one in text for one in known)]
        )
