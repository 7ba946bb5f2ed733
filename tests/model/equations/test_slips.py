"""Mistyped equations are pointed out, and sound ones that resemble them are not."""

import re
import warnings

import pytest

from printed import table, typed

SEIR = """S = L - beta*S*I - mu*S; E = beta*S*I - (sigma + mu)*E; I = sigma*E - (gamma + mu)*I;
    R = gamma*I - mu*R"""
CLOSED = "S = -beta*S*I; E = beta*S*I - sigma*E; I = sigma*E - gamma*I; R = gamma*I"
SPLIT = """S = L - beta*S*(I + A) - mu*S; E = beta*S*(I + A) - (sigma + mu)*E;
    I = p*sigma*E - (g1 + mu)*I; A = (1 - p)*sigma*E - (g2 + mu)*A; R = g1*I + g2*A - mu*R"""
VECTOR = """S = L - a*S*V - mu_h*S; I = a*S*V - (g + mu_h)*I; R = g*I - mu_h*R;
    M = K - c*M*I - mu_v*M; V = c*M*I - mu_v*V"""
VACCINE = """S = -beta*S*I - v*S + w*R; V = v*S - e*beta*V*I; I = beta*I*(S + e*V) - gamma*I;
    R = gamma*I - w*R"""
CITIES = """S1 = -b*S1*I1/(S1 + I1 + R1); I1 = b*S1*I1/(S1 + I1 + R1) - g*I1; R1 = g*I1;
    S2 = -b*S2*I2/(S2 + I2 + R2); I2 = b*S2*I2/(S2 + I2 + R2) - g*I2; R2 = g*I2"""


def warnings_of(equations, values="", **keys):
    """Every parameter is 0.3, unless `values` has it. N is the total."""
    sides = table(equations)
    names = set(re.findall(r"[A-Za-z]\w*\b(?!\()", equations)) - {*sides, "N", "t"}
    parameters = ";".join([*(f"{name}=0.3" for name in names), values])
    infected = " ".join(
        name for name in sides if name[0] in "EIAW" or (name == "V" and "M" in sides)
    )
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        typed(equations, infected, parameters, **keys)
    return [str(warning.message) for warning in caught]


@pytest.mark.parametrize(
    ("model", "right", "wrong", "message"),
    [
        (SEIR, "E = beta*S*I", "E = beta*S*E", "S loses beta * S * I, but E gains beta * S * E"),
        (SEIR, "E = beta*S*I", "E = beta*S*I/N", "but E gains beta * S * I / N"),
        (SEIR, "E = beta*S*I", "E = b*S*I", "but E gains b * S * I"),
        (SEIR, "E = beta*S*I", "E = p*beta*S*I", "the difference goes nowhere"),
        (SEIR, "E = beta*S*I", "E = 2*beta*S*I", "but E gains 2 * beta * S * I"),
        (SEIR, "L - beta", "L - (1 - u)*beta", "but E gains beta * S * I"),
        (SEIR, "L - beta", "L + beta", "S and E both gain beta * S * I"),
        (SEIR, "E = beta", "E = -beta", "S and E both lose beta * S * I"),
        (SEIR, "R = gamma", "R = -gamma", "I and R both lose gamma * I"),
        (SEIR, "(gamma + mu)", "(mu - gamma)", "I and R both gain gamma * I"),
        (SEIR, "- mu*R", "- mu*S", "whether S should be R"),
        (SEIR, "- mu*R", "+ mu*R", "R gains mu * R, while the others"),
        (SEIR, "L - beta*S*I - mu*S", "mu*N - beta*S*I - mu*I", "whether I should be S"),
        (SEIR, "- mu*S", "- mu*S - h", "S loses h, which would go on when S is empty"),
        (SEIR, "I = sigma*E", "I = kappa*E", "E loses sigma * E, but I gains kappa * E"),
        (SEIR, "I = sigma*E", "I = sigma*I", "E loses sigma * E, but I gains sigma * I"),
        (SEIR, "(gamma + mu)", "mu", "R gains gamma * I"),
        (SEIR, "- beta*S*I ", "", "E gains beta * S * I, but S does not lose it"),
        (SEIR, "E = beta*S*I", "E = ", "S loses beta * S * I, but no equation gains it"),
        (SEIR, "(sigma + mu)", "(2*sigma + mu)", "E loses 2 * sigma * E, but I gains sigma * E"),
        (CLOSED, "R = gamma", "R = delta", "I loses gamma * I, but R gains delta * I"),
        (CLOSED, "I = sigma", "I = kappa", "E loses sigma * E, but I gains kappa * E"),
        (SPLIT, "g2*A - mu*R", "g1*A - mu*R", "A loses g2 * A, but R gains g1 * A"),
        (SPLIT, "(1 - p)*sigma*E", "0", "A is infected, but its equation has no gain"),
        (SPLIT, "(1 - p)*sigma*E", "(1 - g1/3)*sigma*E", "the gain exceeds the loss"),
        (SPLIT, "(1 - p)*sigma*E", "(1 - q)*sigma*E", "is less than 1, so the others vanish"),
        (SPLIT, "(1 - p)*sigma*E", "sigma*E", "I gains p * sigma * E"),
        (SPLIT.replace("(1 - p)*", ""), "p*", "", "but both I and A gain it"),
        (VECTOR, "- mu_v*V", "+ nu*V", "V gains nu * V and loses nothing"),
        (VECTOR, "mu_v*V", "mu_h*V", "V dies at the rate mu_h"),
        (VECTOR, "V = c*M*I", "V = c*M*V", "M loses c * M * I, but V gains c * M * V"),
        (VACCINE, "S + e*V", "S + V", "V loses e * beta * V * I, but I gains beta * I * V"),
        (VACCINE, "(S + e*V)", "S", "V loses e * beta * V * I, but no equation gains it"),
        (VACCINE, "+ w*R", "+ w2*R", "R loses w * R, but S gains w2 * R"),
        (CITIES, "S2 + I2 + R2", "S2 + I1 + R2", "whether its I1 should be I2"),
        (CITIES, "(S2 + I2 + R2);", "(S2 + I2);", "but I2 gains b * S2 * I2 / (S2 + I2 + R2)"),
    ],
)
def test_a_slip_is_pointed_out(model, right, wrong, message):
    assert right in model
    found = warnings_of(model.replace(right, wrong), "q=0.6")
    assert message in " ".join(found)
    assert len(found) <= 2


@pytest.mark.parametrize(
    "model",
    [
        *(SEIR, CLOSED, SPLIT, VECTOR, VACCINE, CITIES),
        CLOSED.replace("R = gamma", "R = (1 - f)*gamma"),  # the others die
        CLOSED.replace("R = gamma", "R = 0.98*gamma"),
        CLOSED + "; C = sigma*E",
        CLOSED + "; C = rho*sigma*E",
        CLOSED + "; W = xi*I - d*W",
        CLOSED + "; Z = eta*I - d*Z",  # awareness
        SEIR.replace("S = L", "S = b*(S + R)"),
        SEIR.replace("S = L", "S = mu*(S + E + R) + (1 - p)*mu*I").replace("E = ", "E = p*mu*I + "),
        SEIR.replace("S = L", "S = b*(N - p*I)").replace("I = ", "I = p*b*I + "),
        SEIR.replace("E = beta", "E = exp(-mu*tau)*beta"),
        SEIR.replace("S = L", "S = r*S*(1 - (S + E + I + R)/K)"),
        "S = -b*S*I + u*b*S*I; I = b*S*I - u*b*S*I - g*I",
        "S = -b*S*I; I = b*S*I - g*I; R = g*I - f*g*I; D = f*g*I",
    ],
)
def test_a_sound_model_is_not(model):
    assert warnings_of(model) == []


def test_shares_that_add_up_only_in_numbers_are_checked_in_each_place():
    model = SPLIT.replace("(1 - p)", "q")
    assert warnings_of(model, "q=0.7") == []
    regions = {"a": {}, "b": {"parameters": {"q": 0.9}}}
    scenario = typed(model, "E I A", "L=1;beta=1;mu=1;sigma=1;g1=1;g2=1;p=0.3;q=0.7")
    with pytest.warns(UserWarning, match=r"p \+ q times that goes to I and A.*more than 1"):
        scenario.replace(initial=None, regions=regions)
