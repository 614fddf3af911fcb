"""The errors and warnings that the package raises on purpose."""


class AtlasError(ValueError):
    """A request that cannot be served. The message names the cause."""


class SpaceError(AtlasError):
    """A variable or a space is ill-defined."""


class RequestError(AtlasError):
    """An argument is invalid, or the space cannot give what is asked."""


class LimitError(RequestError):
    """A request is past one of the package's stated limits."""


class InfeasibleError(RequestError):
    """The constraints leave no run, or too few. `proven` is false if a search merely found none."""

    def __init__(self, message: str, proven: bool = False) -> None:
        super().__init__(message)
        self.proven = proven


class CatalogueMissError(AtlasError):
    """The catalogue was the only source allowed, and it lacks the design."""


class CatalogueError(AtlasError):
    """A catalogue is missing, damaged, busy or of a newer format."""


class FileError(AtlasError):
    """A user's file cannot be read or written."""


class SweepError(AtlasError):
    """A sweep file is ill-formed, or its build cannot start."""


class CacheWarning(UserWarning):
    """The cache could not be used. The result is unaffected."""


class MissingExtraError(AtlasError, ImportError):
    """An optional dependency is not installed."""
