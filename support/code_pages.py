"""Telling the code page of text that is not Unicode, or that it cannot be told.

Each language is a rough model of how likely its characters are, and the likeliest reading wins if it is far
ahead. Libraries that detect encodings need running prose: on the few words of a table they answer wrongly,
and give no sign of doubt.
"""

import math
import re
from collections.abc import Callable
from functools import cache, partial
from typing import NamedTuple

_CLEAR_ODDS = 100
_WORDS_SAMPLED = 300
_LONGEST_WORD = 200

# The probability of one character.
_ASCII = 0.04
_SIGN = 1e-3
_STRAY = 1e-7

_ICELANDIC = "ýþð"  # as rare as signs, or Turkish would pass for it
_SIGNS = "€£¥°§©®™×·–—‘’“”„«»…•№µ²³½±\u00a0"

Likelihood = Callable[[str], float]
"""The logarithm of the probability of a word."""


class Guess(NamedTuple):
    """A code page, and a few characters of the text as it reads them."""

    encoding: str
    example: str


def _case(word: str) -> float:
    """Capitals in the middle of a word are the usual mark of a wrong code page."""
    runs = re.findall(r"[^\W\d_]+", word.replace("ß", ""))
    odd = sum(run not in (run.lower(), run.upper(), run.capitalize()) for run in runs)
    shouted = sum(len(run) > 1 and run.isupper() for run in runs)
    return odd * math.log(1e-4) + shouted * math.log(0.1)


def _other(character: str) -> float:
    if character.isascii():
        return _ASCII
    return _SIGN if character in _SIGNS + _ICELANDIC else _STRAY


def _latin(accented: str, word: str) -> float:
    """Accented letters are a sprinkling among plain ones."""
    each = [0.01 if character in accented else _other(character) for character in word.lower()]
    crowded = sum(len(run) - 2 for run in re.findall(r"[^\0-\x7f]{3,}", word))
    misplaced = len(re.findall(r"[£¥§©®™±²³½•][a-z]|[a-z][£¥§±„“”‘][a-z]", word))
    return sum(map(math.log, each)) + crowded * math.log(0.1) + misplaced * math.log(1e-3) + _case(word)


def _alphabet(by_frequency: str, word: str) -> float:
    """Each letter is a tenth rarer than the one before it, and Latin letters keep to words of their own."""
    ranks = [(by_frequency.find(character), character) for character in word.lower()]
    each = [0.1 * 0.9**rank if rank >= 0 else _other(character) for rank, character in ranks]
    joins = len(re.findall(r"(?<=[A-Za-z])[^\W\0-\x7f]|[^\W\0-\x7f](?=[A-Za-z])", word))
    return sum(map(math.log, each)) + joins * math.log(1e-3) + _case(word)


def _is_usual_syllable(syllable: str) -> bool:
    """Most Korean is written without doubled consonants, and with few of the possible endings."""
    initial, rest = divmod(ord(syllable) - ord("가"), 21 * 28)
    vowel, final = divmod(rest, 28)
    return initial not in (1, 4, 8, 10, 13) and vowel not in (3, 10, 15) and final in (0, 1, 4, 8, 16, 17, 21)


def _double_byte(encoding: str, blocks: list[tuple[int, int, float]], word: str) -> float:
    """These standards put the characters of everyday use in `blocks`: first code, last code, probability."""
    total = math.log(0.01) * len(re.findall(r"[a-z][^\0-\x7f]|[^\0-\x7f][a-z]", word))
    for character in word:
        code = int.from_bytes(character.encode(encoding, "replace"), "big")
        in_blocks = (each for first, last, each in blocks if first <= code <= last)
        is_extension = encoding in ("gb18030", "cp949") and code & 0xFF < 0xA1
        if character.isascii():
            total += math.log(_ASCII)
        elif "가" <= character <= "힣" and not is_extension:
            total += math.log(9e-4 if _is_usual_syllable(character) else 3e-5)
        else:
            total += math.log(_STRAY if is_extension else next(in_blocks, _STRAY))
    return total


_WESTERN = "àáâãäåæçèéêëìíîïñòóôõöøùúûüßœšžºª¿¡"
_RUSSIAN = "оеаинтсрвлкмдпуяіыьгзбчйхжшюцщэфъїєёј"
_LATIN_PAGES = {
    "cp1252": (1.0, _WESTERN),
    "cp1250": (0.005, "ąćęłńóśźżáčďéěíňřšťúůýžľôäöőüűăâîţđß"),
    "cp1254": (0.005, "çğıöşü\u0307"),
    "cp1257": (0.001, "ąčęėįšųūžāēģīķļņ"),
    "cp850": (0.002, _WESTERN),
    "mac_roman": (0.002, _WESTERN),
}
"""For each code page, how often it is met beside Western Windows, and the letters of its languages."""
_ALPHABET_PAGES = {
    "cp1251": (0.05, _RUSSIAN),
    "koi8_u": (0.002, _RUSSIAN),
    "cp866": (0.002, _RUSSIAN),
    "cp1253": (0.01, "αοιετνηρσπκμυλςίόάέδγωήχθύφώβξζψϊ"),
    "cp1255": (0.01, "יוהלרתאמבשנעדקחפכםסטצגןזךףץ"),
    "cp1256": (0.01, "اليمونرتبةعدسفهكقأحجشطصىخإضزذثغءئظآؤ"),
    "cp874": (0.01, "านรอกเง่มยลวั้ดีทสิตะปบคหแพขจไชุใู็ืโ์ำถผึซศณธญษภฟฐฉฝฮ"),
}
_DOUBLE_BYTE_PAGES = {
    "gb18030": [(0xA1A1, 0xA3FE, 3e-4), (0xB0A1, 0xD7F9, 2.5e-4), (0xD8A1, 0xF7FE, 3e-6)],
    "cp950": [(0xA140, 0xA2FE, 2e-4), (0xA440, 0xC67E, 1.7e-4), (0xC940, 0xF9D5, 1e-6)],
    "cp932": [(0xA6, 0xDF, 1e-3), (0x8140, 0x829A, 3e-4), (0x829F, 0x8396, 3e-3), (0x889F, 0x9872, 2e-4)],
    "euc_jp": [(0xA1A1, 0xA3FE, 3e-4), (0xA4A1, 0xA5F6, 3e-3), (0xB0A1, 0xCFD3, 2e-4)],
    "cp949": [(0xA1A1, 0xA3FE, 1e-4), (0xCAA1, 0xFDFE, 1e-6)],
}


@cache
def _languages() -> list[tuple[str, float, Likelihood]]:
    """Each language under each of its code pages, with the prior weight of that page."""
    found: list[tuple[str, float, Likelihood]] = []
    for encoding, (weight, letters) in _LATIN_PAGES.items():
        found.append((encoding, weight, partial(_latin, letters)))
    for encoding, (weight, letters) in _ALPHABET_PAGES.items():
        found.append((encoding, weight, partial(_alphabet, letters)))
    for encoding, blocks in _DOUBLE_BYTE_PAGES.items():
        found.append((encoding, 0.05, partial(_double_byte, encoding, blocks)))
    return found


def _sample(data: bytes) -> list[bytes]:
    """The first distinct words that are not ASCII. A word that is repeated is no further evidence."""
    words: dict[bytes, None] = {}
    for word in re.finditer(rb"[\x40-\x7e\x80-\xff]+", data):
        if not word[0].isascii():
            words[word[0]] = None
            if len(words) == _WORDS_SAMPLED:
                break
    return list(words)


def likely_code_pages(data: bytes) -> list[Guess]:
    """The code pages that the text may well be in, the likeliest first. Several mean that it cannot be told.

    Latin code pages differ only in a few accents, so the likeliest of them stands for them all.
    """
    sample = _sample(data)
    scores: dict[tuple[str, ...], tuple[float, str]] = {}
    for encoding, weight, likelihood in _languages():
        try:
            words = tuple(word.decode(encoding) for word in sample)
        except UnicodeDecodeError:
            continue
        score = math.log(weight) + sum(likelihood(word[:_LONGEST_WORD]) for word in words)
        if words not in scores or score > scores[words][0]:
            scores[words] = (score, encoding)

    ranked = sorted(scores, key=scores.__getitem__, reverse=True)
    least = scores[ranked[0]][0] - math.log(_CLEAR_ODDS)
    guesses = [Guess(scores[words][1], " ".join(words)[:12]) for words in ranked if scores[words][0] > least]
    latin = [guess for guess in guesses if guess.encoding in _LATIN_PAGES]
    if guesses[0].encoding == "cp1252":
        return guesses[:1]
    return [guess for guess in guesses if guess not in latin[1:]]
