"""Every refusal that the planner makes on purpose. Messages are written for the user."""

import typing


class PlannerError(Exception):
    """The base of every error that the planner raises on purpose."""


class InputError(PlannerError, ValueError):
    """A problem, stop, report, file or option is malformed."""


class FrameError(InputError):
    """Poses are in another frame than the planner's."""


class LimitError(InputError):
    """The input is past one of the stated limits."""


class UnknownIdError(InputError):
    """A report names an item, placeholder or mission that the planner does not have."""


class ConflictError(InputError):
    """The change contradicts what is settled, such as a closed stop or a full placeholder."""


class SolverError(PlannerError):
    """The solver gave no answer: it cannot express the problem, or ran out of time."""


class SolverUnavailableError(SolverError):
    """The solver is not installed, or its licence does not cover the problem."""


class JournalError(PlannerError):
    """The journal cannot be read or written."""


class RosError(PlannerError):
    """ROS is missing, or a node does not answer."""


class StopError(PlannerError):
    """The executor ended a stop early. `result` is that of the action RunStop."""

    def __init__(self, message: str, result: typing.Any = None) -> None:
        super().__init__(message)
        self.result = result


def describe(error: BaseException) -> str:
    return str(error) if isinstance(error, PlannerError) else f"internal error: {error!r}"
