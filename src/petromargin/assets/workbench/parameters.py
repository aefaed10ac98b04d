"""Reading what a browser sends, so that each problem names the field at fault."""

import inspect
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from datetime import date

from petromargin.models.core.errors import Problem, Refusal

YEARS = range(1950, 2201)
_RESERVED = {"from": "first", "to": "last"}  # as an address has them, and as a function must


@contextmanager
def blaming(field: str) -> Iterator[None]:
    """Problems that name no place are this field's."""
    try:
        yield
    except Refusal as refusal:
        raise Refusal(*(replace(each, where=each.where or field) for each in refusal.problems)) from None


def day_in(field: str, text: str) -> date | None:
    """None if the field is empty."""
    if not text:
        return None
    try:
        day = date.fromisoformat(text.strip())
    except ValueError:
        raise Refusal(Problem(field, f"{text!r} is not a date", "Write it like 2024-01-05.")) from None
    refuse_far_off(field, text, day)
    return day


def refuse_far_off(field: str, text: str, day: date) -> None:
    if day.year not in YEARS:
        raise Refusal(Problem(field, f"{text!r} is out of range", "Check the year."))


def parameters_of(call: Callable[..., object]) -> dict[str, bool]:
    """Each name as an address has it, and whether it must be given."""
    as_sent = {own: sent for sent, own in _RESERVED.items()}
    return {
        as_sent.get(name, name): parameter.default is parameter.empty
        for name, parameter in inspect.signature(call).parameters.items()
        if name != "self"
    }


def call_with(call: Callable[..., object], given: Mapping[str, str]) -> object:
    """A problem that names no place belongs to the parameter whose value it quotes."""
    taken = parameters_of(call)
    cure = f"It takes {', '.join([*taken, 'as_of'])}."
    problems = [Problem(name, f"this call takes no {name!r}", cure) for name in given if name not in taken]
    problems += [
        Problem(name, f"{name} is missing", "Give it.") for name in taken if taken[name] and name not in given
    ]
    if problems:
        raise Refusal(*problems)

    def placed(problem: Problem) -> Problem:
        quoted = (name for name, text in given.items() if repr(text) in problem.what)
        return replace(problem, where=problem.where or next(quoted, ""))

    try:
        return call(**{_RESERVED.get(name, name): text for name, text in given.items()})
    except Refusal as refusal:
        raise Refusal(*map(placed, refusal.problems)) from None
