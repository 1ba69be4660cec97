"""The one error that Pipefail raises for input it cannot use."""


class InputError(ValueError):
    """Input that cannot be used. The message is for the user, and names the cause and the remedy.

    `flag` is the command-line flag that settles the matter. The dashboard, which has a control
    for it instead, shows `message` alone.
    """

    def __init__(self, message: str, flag: str = "") -> None:
        super().__init__(f"{message} (On the command line: {flag})" if flag else message)
        self.message = message
        self.flag = flag
