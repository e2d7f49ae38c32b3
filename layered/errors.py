"""What the solver raises and warns."""


class InputError(ValueError):
    """An input is not physical. The message names the field, the value and what is allowed."""


class AccuracyError(RuntimeError):
    """The inputs are physical, but too extreme for double precision to give an answer."""


class AccuracyWarning(UserWarning):
    """The answer has fewer correct digits than usual."""


class ConvergenceError(AccuracyError):
    """The moduli of stress-dependent layers do not settle."""
