"""The time that a plan without uncertainty would promise."""

from ndsan_des.model.changes import with_settings
from ndsan_des.model.constructs.node import Setting
from ndsan_des.model.durations.bounded import Constant
from ndsan_des.replication.result import Result, sample_of
from ndsan_des.replication.revisit import again


def planned_time(result: Result) -> float | None:
    """The completion time with durations at their most likely, and no risk or rework happening.

    A duration that states no most likely value counts at its mean. A model with any other choice,
    or with copies or locks, has no one plan, and one without chance is nothing but its plan.
    """
    model = result.model
    choices = sample_of(result).outline.choices
    if (
        not model.has_chance
        or model.copies
        or model.can_block
        or any(choice.as_planned is None for choice in choices)
    ):
        return None
    values: dict[Setting, object] = {(one.name, one.setting): one.as_planned for one in choices}
    for activity in model.activities:
        likeliest = activity.duration.likeliest
        planned = activity.duration.expected if likeliest is None else likeliest
        values[activity.name, "duration"] = Constant(planned)
    plan = again(result, 1, with_settings(model, values))
    return plan.mean if plan.finished else None
