"""An open question: a place where the files can be read in two ways, one of which would take away a pass."""

from dataclasses import dataclass, field

from ...inputs.problems import Caution, excerpt
from ...words import Term, words_in

_NAMED_ITEMS = 3


@dataclass(frozen=True)
class Question(Caution):
    """A warning that a pass depends on how the files are read. The settings can answer it.

    Attributes
    ----------
    ids : tuple of str
        The rows whose pass depends on it.
    unjudged : bool
        Whether the other reading would reveal cables that were not judged.
    settings : tuple of Term
        The answers, not yet worded. `answers` gives them as text.
    """

    ids: tuple[str, ...] = field(default=(), repr=False)
    unjudged: bool = False
    settings: tuple[Term, ...] = ()

    @property
    def answers(self) -> tuple[str, ...]:
        """The lines of settings, any one of which would settle the question."""
        return tuple(map(words_in(self.language).show, self.settings))

    @property
    def text(self) -> str:
        """The message: the doubt, what depends on it, and how to answer it."""
        words, items = words_in(self.language), [excerpt(name, 30) for name in self.ids[:_NAMED_ITEMS]]
        items += ["…"] * (len(self.ids) > _NAMED_ITEMS)
        stake = [words("question.at-stake", count=len(self.ids), items=items)] * bool(self.ids)
        return " ".join([super().text, *stake, words("question.how", answers=words("question.or").join(self.answers))])
