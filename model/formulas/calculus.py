"""What can be read off an expression's structure: derivatives, factors and degrees."""

from collections.abc import Collection

from .expression import ONE, ZERO, Call, Constant, Count, Expr, Number, Time, contains, leaves

_TWO = Number(2.0)


def derivative(expr: Expr, variable: Expr) -> Expr:
    """The exact derivative. At a kink of min, max or abs it is the one from the right.

    The jumps of step, floor and mod are left out.
    """
    if not isinstance(expr, Call):
        return ONE if expr == variable else ZERO
    slopes = [derivative(argument, variable) for argument in expr.arguments]
    if all(slope == ZERO for slope in slopes):
        return ZERO
    a, b, da, db = expr.arguments[0], expr.arguments[-1], slopes[0], slopes[-1]
    match expr.function:
        case "+":
            return da + db
        case "-":
            return da - db
        case "neg":
            return -da
        case "*":
            return _chain(da, b) + _chain(a, db)
        case "/":
            return (da - _chain(expr, db)) / b
        case "^":
            return _chain(b * a ** (b - ONE), da) + _chain(_chain(expr, Call("log", (a,))), db)
        case "exp":
            return _chain(expr, da)
        case "log":
            return da / a
        case "sqrt":
            return da / (_TWO * expr)
        case "sin":
            return Call("cos", (a,)) * da
        case "cos":
            return -Call("sin", (a,)) * da
        case "tanh":
            return (ONE - expr**_TWO) * da
        case "step" | "floor":
            return ZERO
        case "mod":
            return da - Call("floor", (a / b,)) * db
        case "abs":
            return _by_sign(a, -da, Call("abs", (da,)), da)
        case "min":
            return _by_sign(a - b, da, Call("min", (da, db)), db)
        case "max":
            return _by_sign(a - b, db, Call("max", (da, db)), da)
    raise NotImplementedError(expr.function)


def _chain(left: Expr, right: Expr) -> Expr:
    """A product in which 0 beats infinity, as the slope of I * sqrt(I) at 0 needs."""
    if isinstance(left, Number) or isinstance(right, Number):
        return left * right
    return Call("chain", (left, right))


def _by_sign(test: Expr, negative: Expr, zero: Expr, positive: Expr) -> Expr:
    return Call("where", (test, negative, Call("where", (-test, positive, zero))))


def jumps(expr: Expr) -> bool:
    """Whether it holds a step, a floor or a remainder of something that varies."""
    if not isinstance(expr, Call):
        return False
    if expr.function in ("step", "floor", "mod"):
        return contains(expr, Count) or contains(expr, Time)
    return any(map(jumps, expr.arguments))


def without_factor(expr: Expr, factor: Expr) -> Expr | None:
    """`expr / factor`, where every term of `expr` has that factor as written; else None."""
    if not isinstance(expr, Call):
        return ONE if expr == factor else None
    a, b = expr.arguments[0], expr.arguments[-1]
    if expr.function not in ("*", "/", "+", "-", "neg"):
        return None
    left = without_factor(a, factor)
    if expr.function == "neg":
        return None if left is None else -left
    if expr.function == "/":
        return None if left is None else left / b
    if expr.function == "*" and left is not None:
        return left * b
    right = without_factor(b, factor)
    if right is None:
        return None
    if expr.function == "*":
        return a * right
    return None if left is None else Call(expr.function, (left, right))


def vanishes(expr: Expr, empty: Collection[Expr]) -> bool:
    """Whether `expr` is sure to be 0 when the leaves in `empty` are."""
    return _when_empty(expr, empty) == ZERO


def _when_empty(expr: Expr, empty: Collection[Expr]) -> Expr:
    if not isinstance(expr, Call):
        return ZERO if expr in empty else expr
    arguments = tuple(_when_empty(argument, empty) for argument in expr.arguments)
    a, b = arguments[0], arguments[-1]
    match expr.function:
        case "+":
            return a + b
        case "-":
            return ZERO if a == b else a - b
        case "*":
            return a * b
        case "/":
            return a / b
        case "neg" | "sqrt" | "sin" | "abs" | "^" if a == ZERO and expr.arguments[-1] != ZERO:
            return ZERO
        case "tanh" | "floor" | "mod" if a == ZERO:
            return ZERO
        case "min" if ZERO in arguments:  # a negative other side would be an error anyway
            return ZERO
        case "max" if a == b == ZERO:
            return ZERO
        case "exp" | "cos" | "step" if a == ZERO:
            return ONE
        case "^" if b == ZERO:
            return ONE
        case "log" if a == ONE:
            return ZERO
    return Call(expr.function, arguments)


def degree(expr: Expr) -> float | None:
    """The d for which scaling every count by k scales `expr` by k^d; None if there is none."""
    if not isinstance(expr, Call):
        return 1.0 if isinstance(expr, Count) else 0.0
    a, b = degree(expr.arguments[0]), degree(expr.arguments[-1]) if expr.arguments[1:] else 0.0
    if a is None or b is None:
        return None
    exponent = expr.arguments[-1]
    match expr.function:
        case "*":
            return a + b
        case "/":
            return a - b
        case "neg" | "abs":
            return a
        case "sqrt":
            return a / 2
        case "^" if isinstance(exponent, Number):
            return a * exponent.value
        case "step":
            return 0.0
        case "+" | "-" | "min" | "max" | "mod":
            return a if a == b else None
    return 0.0 if a == b == 0 else None


def on_counts(rate: Expr, scale: Constant) -> Expr:
    """`scale * rate(counts / scale)`, with the scale left out wherever it cancels."""
    power = degree(rate)
    if power is not None:
        return rate if power == 1 else rate * scale ** Number(1 - power)

    def unscaled(node: Expr) -> Expr:
        if isinstance(node, Call):
            return Call(node.function, tuple(map(unscaled, node.arguments)))
        return node / scale if isinstance(node, Count) else node

    return scale * unscaled(rate)


def contributions(rate: Expr, carriers: Collection[Expr]) -> dict[Expr, Expr]:
    """Split a rate of infection among the infectious counts that drive it.

    Denominators, and factors that do not vanish with the infection, only modulate the rate. What
    is left of the rate after these parts has no source in the population.
    """
    if not isinstance(rate, Call):
        return {rate: rate} if rate in carriers else {}
    a, b = rate.arguments[0], rate.arguments[-1]
    if rate.function == "+":
        left, right = contributions(a, carriers), contributions(b, carriers)
        return {key: left.get(key, ZERO) + right.get(key, ZERO) for key in left | right}
    if rate.function == "/":
        return {key: part / b for key, part in contributions(a, carriers).items()}
    if rate.function == "*":
        for driver, other in sorted([(a, b), (b, a)], key=lambda p: not vanishes(p[0], carriers)):
            if parts := contributions(driver, carriers):
                return {key: part * other for key, part in parts.items()}
        return {}
    if not vanishes(rate, carriers):
        return {}
    # A saturating function of a force of infection is shared as that force is.
    force = _inner_force(rate, carriers)
    parts = contributions(force, carriers)
    return {key: rate * (part / force) for key, part in parts.items()}


def _inner_force(expr: Expr, carriers: Collection[Expr]) -> Expr:
    """The outermost sum, product or count inside `expr` that vanishes with the carriers."""
    if isinstance(expr, Call):
        for argument in expr.arguments:
            if contains(argument, Count) and any(leaf in carriers for leaf in leaves(argument)):
                plain = not isinstance(argument, Call) or argument.function in ("+", "*", "/")
                if plain and vanishes(argument, carriers):
                    return argument
                return _inner_force(argument, carriers)
    return ZERO
