"""The errors and warnings that users are meant to read."""


class SteamfleetError(Exception):
    """The base of `InputError` and `RunError`. Its message is complete without a traceback.

    Examples:
        >>> import steamfleet
        >>> try:
        ...     steamfleet.load_result("nowhere")
        ... except steamfleet.SteamfleetError as error:
        ...     print(error)
        There is no folder nowhere.
    """


class InputError(SteamfleetError):
    """A scenario, file, model or option is wrong. The command line exits with status 2.

    Examples:
        >>> import steamfleet
        >>> try:
        ...     steamfleet.allocate("paper", load=-1)
        ... except steamfleet.InputError as error:
        ...     print(error)
        The load is -1; it must be a flow of 0 kg/s or more.
    """


class RunError(SteamfleetError):
    """The input was sound, but the work failed. The command line exits with status 1.

    Examples:
        >>> import steamfleet
        >>> class Faulty:
        ...     def __init__(self, boilers): ...
        ...     def step(self, measured, demand):
        ...         return 1 / 0
        >>> try:
        ...     steamfleet.run("paper", strategy=Faulty)
        ... except steamfleet.RunError as error:
        ...     print("ZeroDivisionError" in str(error))
        True
    """


class SteamfleetWarning(UserWarning):
    """Something that you should know, and that does not stop the work.

    Examples:
        Make a script stop at any such warning, here that of more demand than the boilers can give:

        >>> import warnings, steamfleet
        >>> too_much = {"steps": [[0, "100 t/h"]], "duration": "10 min"}
        >>> with warnings.catch_warnings():
        ...     warnings.simplefilter("error", steamfleet.SteamfleetWarning)
        ...     steamfleet.run("paper", demand=too_much)
        Traceback (most recent call last):
        steamfleet.errors.SteamfleetWarning: ...
    """


def with_remark(error: BaseException, remark: str) -> BaseException:
    """The same kind of error, with one more line. An interruption has no message of its own."""
    return type(error)(f"{error}\n{remark}".strip())
