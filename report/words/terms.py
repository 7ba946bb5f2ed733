"""The fixed English words that results hold, and JSON shows, as words that can be translated."""

from ...model.basics import say

_TERMS: dict[str, str] = {
    word: word
    for word in (
        say("disease-free"),
        say("endemic"),
        say("stable"),
        say("unstable"),
    )
}


def term(word: str) -> str:
    """A status, a kind or a verdict. Never pass it a name of the user's."""
    return _TERMS.get(word, word)
