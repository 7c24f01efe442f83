"""The one error that bad input raises, and the channel for progress and warnings."""

from collections.abc import Iterable
from difflib import get_close_matches


class ForestStandError(ValueError):
    """Bad input. The message names the cause and the remedy."""


class Reporter:
    """Receives progress and warnings. This one keeps the warnings; subclass it to show them."""

    def __init__(self) -> None:
        self.warnings: list[str] = []

    def progress(self, stage: str, fraction: float) -> None:
        """Called as `stage` goes from 0 to 1."""

    def warn(self, message: str) -> None:
        """Called for each thing that was assumed, borrowed or left out."""
        self.warnings.append(message)


class Once(Reporter):
    """Passes on to another reporter the warnings that it has not had, and no progress."""

    def __init__(self, reporter: Reporter) -> None:
        super().__init__()
        self._reporter = reporter

    def warn(self, message: str) -> None:
        if message not in self._reporter.warnings:
            self._reporter.warn(message)


def suggest(word: str, known: Iterable[str]) -> str:
    """A remedy for a word that is not among `known`."""
    known = list(known)
    close = get_close_matches(word, known, n=1)
    return f"Did you mean '{close[0]}'?" if close else f"Use one of: {', '.join(known)}."
