"""Exceptions and the error codes of replies, mapped in this one place."""

from jra_planner import srv

from .. import errors

_REPLY = srv.AddStop.Response  # Every service has the same codes.
_CODES: dict[type[Exception], int] = {  # Subclasses first.
    errors.FrameError: _REPLY.WRONG_FRAME,
    errors.LimitError: _REPLY.LIMIT_EXCEEDED,
    errors.UnknownIdError: _REPLY.UNKNOWN_ID,
    errors.ConflictError: _REPLY.CONFLICT,
    errors.InputError: _REPLY.INVALID_INPUT,
    errors.SolverError: _REPLY.SOLVER_FAILED,
    errors.JournalError: _REPLY.JOURNAL_FAILED,
}


def code_of(error: BaseException) -> int:
    return next((c for kind, c in _CODES.items() if isinstance(error, kind)), _REPLY.INTERNAL_ERROR)


def error_of(code: int, message: str) -> Exception:
    return next((kind for kind, c in _CODES.items() if c == code), errors.PlannerError)(message)
