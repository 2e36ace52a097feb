"""LinuxCNC's parameters and bracketed expressions, worked out into plain numbers."""

from __future__ import annotations

import math
import operator
import re
from collections.abc import Callable

from groovecam.posts.text import LineError

# Parameters above this belong to the controller: setting one can move an origin.
LAST_USER_PARAMETER = 5000
_MAX_DEPTH = 40

_NUMBER = re.compile(r"\d+\.?\d*|\.\d+", re.ASCII)
_NAME = re.compile(r"<[^<>]+>")
_FUNCTIONS: dict[str, Callable[[float], float]] = {
    "ABS": abs,
    "ACOS": lambda x: math.degrees(math.acos(x)),
    "ASIN": lambda x: math.degrees(math.asin(x)),
    "COS": lambda x: math.cos(math.radians(x)),
    "EXP": math.exp,
    "FIX": math.floor,
    "FUP": math.ceil,
    "LN": math.log,
    "ROUND": lambda x: math.trunc(x + math.copysign(0.5, x)),
    "SIN": lambda x: math.sin(math.radians(x)),
    "SQRT": math.sqrt,
    "TAN": lambda x: math.tan(math.radians(x)),
}
# Precedence and operation. "**" must be tried before "*".
_OPERATORS: dict[str, tuple[int, Callable[[float, float], float]]] = {
    "**": (3, math.pow),
    "*": (2, operator.mul),
    "/": (2, operator.truediv),
    "MOD": (2, lambda a, b: a % abs(b)),
    "+": (1, operator.add),
    "-": (1, operator.sub),
}


def evaluate(code: str, parameters: dict[str, float]) -> list[tuple[str, float]]:
    """The words of a line in capitals without spaces. Its assignments take effect once it is all read."""
    parser = _Parser(code, parameters)
    words, assigned = [], {}
    try:
        while parser.rest:
            if parser.take("#"):
                name = parser.parameter()
                parser.expect("=")
                assigned[name] = parser.value()
            else:
                letter, parser.rest = parser.rest[0], parser.rest[1:]
                if not "A" <= letter <= "Z":
                    raise LineError("syntax", f"'{letter}' does not start a word. Correct the line.")
                words.append((letter, parser.value()))
    except (ArithmeticError, ValueError):
        raise LineError("syntax", "An expression has no value, as in a division by zero. Correct it.") from None
    parameters.update(assigned)
    return words


class _Parser:
    def __init__(self, code: str, parameters: dict[str, float]) -> None:
        self.rest, self._parameters, self._depth = code, parameters, 0

    def take(self, text: str) -> bool:
        found = self.rest.startswith(text)
        self.rest = self.rest.removeprefix(text)
        return found

    def expect(self, text: str) -> None:
        if not self.take(text):
            raise LineError("syntax", f"'{text}' is missing before '{self.rest[:20]}'. Correct the line.")

    def parameter(self) -> str:
        if name := _NAME.match(self.rest):
            self.take(name[0])
            return name[0]
        number = round(self.value())
        if not 1 <= number <= LAST_USER_PARAMETER:
            raise LineError("unsupported-code", f"#{number} belongs to the controller. Use a plain number.")
        return str(number)

    def value(self) -> float:
        self._depth += 1
        if self._depth > _MAX_DEPTH:
            raise LineError("syntax", "The expression is nested too deeply. Simplify it.")
        result = self._value()
        self._depth -= 1
        return float(result)

    def _value(self) -> float:
        if number := _NUMBER.match(self.rest):
            self.take(number[0])
            return float(number[0])
        if self.take("-"):
            return -self.value()
        if self.take("+"):
            return self.value()
        if self.take("#"):
            name = self.parameter()
            if name not in self._parameters:
                raise LineError("unset-parameter", f"#{name} has no value in this program. Set it first.")
            return self._parameters[name]
        if self.take("ATAN"):
            rise = self.value()
            self.expect("/")
            return math.degrees(math.atan2(rise, self.value()))
        for name, function in _FUNCTIONS.items():
            if self.take(name):
                return function(self.value())
        self.expect("[")
        result = self._expression(1)
        self.expect("]")
        return result

    def _expression(self, lowest: int) -> float:
        left = self.value()
        while True:
            symbol = next((symbol for symbol in _OPERATORS if self.rest.startswith(symbol)), None)
            if symbol is None or _OPERATORS[symbol][0] < lowest:
                return left
            self.take(symbol)
            precedence, operation = _OPERATORS[symbol]
            left = operation(left, self._expression(precedence + 1))
