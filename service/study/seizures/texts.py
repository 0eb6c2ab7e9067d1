"""What an annotation's text says about a seizure."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal

from service.history.outside.table import tidy_cell
from streaming.errors import InputError

Meaning = Literal["seizure", "start", "end", "denied", "doubtful", "unrelated"]

_SEIZURE = r"seizures?|seiz|szs?|ictal|status epilepticus"
_START = r"\b(start(s|ed)?|onset|begins?|beginning|began)\b|\bon\W*\d*$"
_END = r"\b(end(s|ed)?|offset|stop(s|ped)?|finish(ed)?|ceased)\b|\b(off|over)\W*\d*$"
# Within the clause, so that "no movement, seizure" and "seizure, no clinical signs" count.
_DENIED_BEFORE = r"\b(no|not|non|nil|without|absence of|free of|never)\b[^,;:.]*$"
_ANOTHER_TIME = r"\b(pre|post|inter|anti|before|after)\W*$"
_DENIED_AFTER = r"^\W*(activity\W*)?(free|none|absent|ruled out|excluded|no\W*$|not (seen|present|confirmed|found))"
_DOUBT = (
    r"\?|\b(poss(ibl[ey])?|prob(abl[ey])?|susp\w*|query|maybe|questionable|uncertain|equivocal|(un)?likely|like|risk"
    r"|rule out|r/o|false|rejected|mimic\w*|art[ei]fact\w*|detect(or|ion)|auto\w*ed|auto(matic)?|alarm|medication)\b"
)


@dataclass(frozen=True)
class SeizureTexts:
    """With neither `words` nor `pairs`, the usual English ones count."""

    words: tuple[str, ...] = ()
    pairs: tuple[tuple[str, str], ...] = ()

    @classmethod
    def parse(cls, texts: Iterable[str]) -> "SeizureTexts":
        given = [[_plain(part) for part in text.split("..")] for text in texts]
        if any(len(parts) > 2 or not all(parts) or len(set(parts)) < len(parts) for parts in given):
            raise InputError("--seizure-text takes a text, such as Anfall, or two different ones as START..END.")
        return cls(tuple(p[0] for p in given if len(p) == 1), tuple((p[0], p[1]) for p in given if len(p) == 2))

    def meaning(self, text: str) -> Meaning:
        plain = _plain(text)
        for start, end in self.pairs:
            if plain in (start, end):
                return "start" if plain == start else "end"
        own = "|".join(map(re.escape, sorted(self.words, key=len, reverse=True)))
        counted = _find(own, plain) if own else None if self.pairs else _find(_SEIZURE, plain)
        if not (match := counted or _find(_SEIZURE, plain)):
            return "unrelated"
        before, after = plain[: match.start()], plain[match.end() :]
        if re.search(_DENIED_BEFORE, before) or re.search(_DENIED_AFTER, after):
            return "denied"
        rest = f"{before} {after}".strip()
        # The user's words may be of a language whose "no" we do not know, so no unknown word may stand before them.
        qualified = own and re.search(r"[^\W\d]", re.sub(rf"{_START}|{_END}|\bof\b", "", before))
        if not counted or qualified or re.search(_ANOTHER_TIME, before) or re.search(_DOUBT, rest):
            return "doubtful"
        return "end" if re.search(_END, rest) else "start" if re.search(_START, rest) else "seizure"


def _plain(text: str) -> str:
    """`SeizureOnset` and `seizure_onset` are `seizure onset`."""
    return " ".join(re.sub(r"(?<=[a-z])(?=[A-Z])|_", " ", tidy_cell(text)).casefold().split())


def _find(words: str, plain: str) -> re.Match[str] | None:
    # A number may touch the word, as in "sz2".
    return re.search(rf"(?<![^\W\d])({words})(?![^\W\d])", plain)
