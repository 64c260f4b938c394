"""AIS messages from NMEA sentences, by pyais: for logs and for a receiver alike."""

import re
from collections import Counter
from typing import Any

from pyais.exceptions import AISBaseException
from pyais.messages import AISSentence

POSITIONS = (1, 2, 3, 18, 19, 27)  # message types

# The talker is two letters or digits, or the dashes by which the standard means any talker.
_START, _END = r"[!$][A-Z0-9-]{2}VD[MO]", r"\*[0-9A-Fa-f]{2}"
_SENTENCE = re.compile(rf"{_START},[!#-)+-~]*{_END}")
_CELLS = (_START, r"\d", r"\d", r"\d?", r"\w?", r"[0-W`-w]{0,200}", rf"\d{_END}")
_IN_CELLS = re.compile('"? ?[,;\t] ?"?'.join(f"({cell})" for cell in _CELLS))  # from a spreadsheet
_MOST_PENDING = 200  # messages that wait for a fragment
_SHORTEST = {1: 137, 2: 137, 3: 137, 18: 133, 19: 289, 27: 94, 5: 258, 24: 150}  # bits that we read


def find_sentence(line: str) -> re.Match[str] | None:
    """The AIS sentence in a text, if there is one."""
    return _SENTENCE.search(line) or _IN_CELLS.search(line)


class Decoder:
    """Joins fragments. The sentences that give no message are counted in `dropped`, by cause."""

    def __init__(self, dropped: Counter[str]) -> None:
        self._dropped = dropped
        self.fragments: dict[tuple[Any, ...], list[AISSentence]] = {}

    def message(self, found: re.Match[str]) -> Any:
        """The message that a sentence completes, if it tells a ship's position or size."""
        try:
            return self._decode(AISSentence((",".join(found.groups()) or found[0]).encode()))
        except (AISBaseException, ValueError, IndexError):
            self._dropped["does not decode"] += 1
            return None

    def _decode(self, sentence: AISSentence) -> Any:
        dropped = self._dropped
        if not sentence.is_valid:
            dropped["wrong checksum"] += 1
            return None
        if sentence.frag_cnt > 1:
            key = (sentence.seq_id, sentence.channel, sentence.frag_cnt)
            if len(self.fragments) > _MOST_PENDING:  # garbage can open them without end
                dropped["incomplete message"] += len(self.fragments.pop(next(iter(self.fragments))))
            parts = self.fragments.pop(key, [])
            if sentence.frag_num != len(parts) + 1:
                dropped["incomplete message"] += len(parts) + (sentence.frag_num != 1)
                if sentence.frag_num != 1:
                    return None
                parts = []
            parts.append(sentence)
            if len(parts) < sentence.frag_cnt:
                self.fragments[key] = parts
                return None
            dropped["not a position report"] += len(parts) - 1
            sentence = AISSentence.assemble_from_iterable(parts)
        if sentence.payload and sentence.ais_id not in _SHORTEST:
            dropped["not a position report"] += 1
            return None
        if 6 * len(sentence.payload) < _SHORTEST.get(sentence.ais_id, 1):
            raise ValueError("the payload is cut short")
        return sentence.decode()
