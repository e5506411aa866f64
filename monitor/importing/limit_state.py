"""A limit state typed as arithmetic. It is interpreted node by node, never run as Python."""

import ast
import math
import operator
import unicodedata
from collections.abc import Callable, Collection, Mapping

from ingest.errors import InputError, suggest

Formula = Callable[[Mapping[str, float]], float]

_LONGEST = 500
_OPERATORS: dict[type[ast.operator], Callable[[float, float], float]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.Pow: math.pow,
}
_FUNCTIONS: dict[str, Callable[[float], float]] = {
    "abs": abs,
    "exp": math.exp,
    "ln": math.log,
    "log10": math.log10,
    "sqrt": math.sqrt,
}
_SYMBOLS = str.maketrans({"^": "**", "×": "*", "·": "*", "−": "-", "²": "**2", "³": "**3"})


def parse_limit_state(text: str, names: Collection[str]) -> Formula:
    """g as a function of the variables. It is NaN where it is undefined, as at ln(−1)."""
    if len(text) > _LONGEST:
        raise InputError(f"The limit state is longer than {_LONGEST} characters.")
    try:
        spelt = unicodedata.normalize("NFKC", text.translate(_SYMBOLS)).strip()
        tree = ast.parse(spelt, mode="eval")
    except (SyntaxError, ValueError):
        raise InputError(f"'{text}' is not a formula. Write it like 'R*W - S'.") from None
    formula = _compile(tree.body, names)
    if unused := set(names) - {node.id for node in ast.walk(tree) if isinstance(node, ast.Name)}:
        raise InputError(f"The limit state '{text}' does not use {', '.join(sorted(unused))}.")

    def limit_state(values: Mapping[str, float]) -> float:
        try:
            return formula(values)
        except ValueError:
            return math.nan

    return limit_state


def _compile(node: ast.expr, names: Collection[str]) -> Formula:
    match node:
        case ast.Constant(int() | float() as number):
            return lambda _: float(number)
        case ast.Name(name) if name in names:
            return lambda values: values[name]
        case ast.Name(name):
            raise InputError(f"'{name}' has no --var. {suggest(name, names)}")
        case ast.UnaryOp(ast.USub() | ast.UAdd() as sign, operand):
            binary = ast.Sub() if isinstance(sign, ast.USub) else ast.Add()
            return _compile(ast.BinOp(ast.Constant(0), binary, operand), names)
        case ast.BinOp(left, symbol, right) if type(symbol) in _OPERATORS:
            first, second = _compile(left, names), _compile(right, names)
            return lambda values: _OPERATORS[type(symbol)](first(values), second(values))
        case ast.Call(ast.Name(name), [argument], []) if name in _FUNCTIONS:
            inner = _compile(argument, names)
            return lambda values: _FUNCTIONS[name](inner(values))
    raise InputError(
        f"A limit state cannot hold '{ast.unparse(node)}'. "
        f"Use numbers, variables, + - * / ^, brackets and {', '.join(_FUNCTIONS)}."
    )
