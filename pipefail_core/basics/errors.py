"""The one error that Pipefail raises for input it cannot use."""


class InputError(ValueError):
    """Input that cannot be used. The message is for the user, and names the cause and the remedy.

    It is a `ValueError`, and the only error that Pipefail raises for bad files, settings or data.

    Args:
        message: The cause and the remedy. The dashboard, which has controls in place of flags, shows this alone.
        flag: The command-line flag that settles the matter, if there is one. `str(error)` includes it.
    """

    def __init__(self, message: str, flag: str = "") -> None:
        super().__init__(f"{message} (On the command line: {flag})" if flag else message)
        self.message = message
        self.flag = flag
