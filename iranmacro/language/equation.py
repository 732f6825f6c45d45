"""One equation, and the forms that estimation and solution need."""

from dataclasses import dataclass
from functools import cached_property

from iranmacro.language.expand import expand
from iranmacro.language.expr import ZERO, Expr, Var, add, coefficients, lag, mul, sub, substitute, variables
from iranmacro.language.invert import invert
from iranmacro.language.printer import to_text


@dataclass(frozen=True)
class Equation:
    """`lhs = rhs`, solved for `variable`. The trees are as written; the properties are expanded."""

    variable: str
    lhs: Expr
    rhs: Expr
    identity: bool = False
    ar: tuple[tuple[int, Expr], ...] = ()  # (order, coefficient) of each autoregressive error term
    instruments: tuple[Expr, ...] | None = None  # its own list, in place of the model's
    add_series: str | None = None  # @add: a series that shifts the equation in a solve
    add_shifts_variable: bool = False  # @add(v): that series shifts the variable, not the intercept
    line: int = 0

    @cached_property
    def left(self) -> Expr:
        return expand(self.lhs)

    @cached_property
    def right(self) -> Expr:
        """The right side plus the part of the error that its AR terms predict."""
        rhs = expand(self.rhs)
        error = sub(self.left, rhs)
        return add(rhs, *(mul(expand(rho), lag(error, order)) for order, rho in self.ar))

    @property
    def residual(self) -> Expr:
        """Left less right: with AR errors, the innovation."""
        return sub(self.left, self.right)

    @cached_property
    def coefficients(self) -> list[str]:
        return coefficients(self.residual)

    @cached_property
    def variables(self) -> list[Var]:
        return variables(self.residual)

    @cached_property
    def uses_itself(self) -> bool:
        """Whether the variable's current value stands on the right side too."""
        return Var(self.variable) in variables(self.right)

    def sides_in_solve(self, add_factor: Expr = ZERO) -> tuple[Expr, Expr]:
        """The two sides that a solution must equate: with the @add series and an add factor."""
        if self.add_series is None:
            return self.left, add(self.right, add_factor)
        if not self.add_shifts_variable:
            return self.left, add(self.right, Var(self.add_series), add_factor)
        own = Var(self.variable)
        return substitute(self.left, {own: sub(own, Var(self.add_series))}), add(self.right, add_factor)

    def solved(self, add_factor: Expr = ZERO) -> Expr:
        """The expression for the variable itself."""
        value = invert(self.lhs, self.variable, self.sides_in_solve(add_factor)[1])
        return add(value, Var(self.add_series)) if self.add_series and self.add_shifts_variable else value

    @property
    def text(self) -> str:
        text = f"{'@identity ' if self.identity else ''}{to_text(self.lhs)} = {to_text(self.rhs)}"
        if self.ar:
            text += " + [" + ", ".join(f"AR({order})={to_text(rho)}" for order, rho in self.ar) + "]"
        if self.instruments is not None:
            text += " @ " + instrument_text(self.instruments)
        return text


def instrument_text(instruments: tuple[Expr, ...]) -> str:
    # Commas keep 'x' and '(a + b)' from reading as one term.
    return ", ".join(to_text(term) if isinstance(term, Var) else f"({to_text(term)})" for term in instruments)
