"""Arithmetic in p and eta, as users type it in a file of channels. It is parsed, and never run."""

import math
import operator
import re
from fractions import Fraction
from typing import NamedTuple

NUMBER = r"(?:\d+(?:\.\d*)?|\.\d+)(?:e[-+]?\d+)?"
MAX_LENGTH = 200

_VARIABLES = ("p", "eta")
_TOKEN = re.compile(rf"{NUMBER}|[^\W\d]+|\S")
_OPERATORS = {"+": operator.add, "-": operator.sub, "*": operator.mul, "/": operator.truediv}
# An infinite eta is taken as this, so that eta / (1 + eta) has its limit.
_HUGE = Fraction(10**400)


class Formula(NamedTuple):
    """Numbers, variables and operators, in reverse Polish order."""

    steps: tuple[float | str, ...]

    def __str__(self) -> str:
        """It reaches circuits' names, so it must never change."""
        return " ".join(map(str, self.steps))

    def uses(self, variable: str) -> bool:
        return variable in self.steps

    def value(self, *, p: float = 0, eta: float = 0) -> float:
        """Exact until the last rounding. NaN if it divides by zero."""
        variables = {"p": Fraction(p), "eta": _HUGE if eta == math.inf else Fraction(eta)}
        stack: list[Fraction] = []
        try:
            for step in self.steps:
                if isinstance(step, float):
                    stack.append(Fraction(repr(step)))
                elif step in variables:
                    stack.append(variables[step])
                else:
                    stack[-2:] = [_OPERATORS[step](*stack[-2:])]
            return float(stack[0]) + 0.0
        except ZeroDivisionError, OverflowError:
            return math.nan


def parse_formula(text: str) -> Formula:
    """Raises a ValueError that says what it could not read."""
    if len(text) > MAX_LENGTH:
        raise ValueError(f"it is longer than {MAX_LENGTH} characters")
    parser = _Parser(_TOKEN.findall(text.lower().replace("η", " eta ")))
    parser.read_sum()
    parser.expect("")
    return Formula(tuple(parser.steps))


class _Parser:
    def __init__(self, tokens: list[str]) -> None:
        self.steps: list[float | str] = []
        self._tokens = ["", *reversed(tokens)]  # The next is the last, and "" is the end.

    def expect(self, token: str) -> None:
        if self._tokens[-1] != token:
            raise self._surprise()
        self._tokens.pop()

    def read_sum(self) -> None:
        if self._tokens[-1] == "-":
            self.steps.append(0.0)
        else:
            self._read_product()
        while self._tokens[-1] in ("+", "-"):
            sign = self._tokens.pop()
            self._read_product()
            self.steps.append(sign)

    def _read_product(self) -> None:
        self._read_factor()
        sign = ""
        while (token := self._tokens[-1]) in ("*", "/", "(", *_VARIABLES):
            if token not in _OPERATORS and sign == "/":
                raise ValueError(f"it is unclear whether {token} divides; add parentheses or a *")
            sign = self._tokens.pop() if token in _OPERATORS else "*"
            self._read_factor()
            self.steps.append(sign)

    def _read_factor(self) -> None:
        token = self._tokens[-1]
        if token == "(":
            self._tokens.pop()
            self.read_sum()
            self.expect(")")
        elif token in _VARIABLES:
            self.steps.append(self._tokens.pop())
        elif re.fullmatch(NUMBER, token) and math.isfinite(float(token)):
            self.steps.append(float(self._tokens.pop()))
        else:
            raise self._surprise()

    def _surprise(self) -> ValueError:
        token = self._tokens[-1]
        return ValueError(f"{token!r} cannot stand there" if token else "it ends too soon")
