"""What spillovers raises and warns of."""


class SpilloversError(ValueError):
    """There is no result. The message says where, why and what to do."""


class InputError(SpilloversError):
    """The data, the weights, the formula or an option must be mended."""


class NoResultError(SpilloversError):
    """The input is valid, but the model has no estimate on it, as under separation."""


class SpilloversWarning(UserWarning):
    """Something that a reader of the result should know. `code` names its kind."""

    def __init__(self, message: str, code: str = "") -> None:
        super().__init__(message)
        self.code = code


class UntrustworthyWarning(SpilloversWarning):
    """The fit ran, but its estimates must not be used."""
