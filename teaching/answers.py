"""The self-check of a lab exercise."""


def self_check(answer: object, expected: object, *, within: float = 1e-3, hint: str = "") -> str:
    """Say "Correct.", or raise `AssertionError` with the hint. An answer of None is not given yet.

    A number may be off by the share `within`, and text by its letter case.
    """
    if answer is None:
        return "Not answered yet."
    if isinstance(expected, str):
        right = str(answer).strip().casefold() == expected.casefold()
    else:
        try:
            right = abs(float(answer) - float(expected)) <= within * abs(float(expected))  # type: ignore[arg-type]
        except (TypeError, ValueError):
            right = False
    if not right:
        raise AssertionError(f"{answer!r} is not right yet. {hint}".strip())
    return "Correct."
