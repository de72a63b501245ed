"""The errors and warnings that users are meant to read."""


class SteamfleetError(Exception):
    """Base of every error whose message is complete without a traceback."""


class InputError(SteamfleetError):
    """A scenario, file, model or option is wrong. The command line exits with status 2."""


class RunError(SteamfleetError):
    """The input was sound, but the work failed. The command line exits with status 1."""


class SteamfleetWarning(UserWarning):
    """Something that the user should know, and that does not stop the work."""


def with_remark(error: BaseException, remark: str) -> BaseException:
    """The same kind of error, with one more line. An interruption has no message of its own."""
    return type(error)(f"{error}\n{remark}".strip())
