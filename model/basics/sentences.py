"""Sentences that can be put into another language where they are shown."""

from typing import Any, Self


class Sentence(str):
    """The English text, which keeps the template and the values that it was made of."""

    template: str
    values: dict[str, Any]

    def __new__(cls, template: str, values: dict[str, Any]) -> Self:
        sentence = super().__new__(cls, template.format_map(values))
        sentence.template, sentence.values = template, values
        return sentence

    def __reduce__(self) -> tuple[type, tuple[str, dict[str, Any]]]:
        return type(self), (self.template, self.values)


def say(template: str, /, **values: Any) -> Sentence:
    """As `template.format(**values)`. The template must be a literal, for the catalogues."""
    return Sentence(template, values)
