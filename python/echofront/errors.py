"""What echofront raises and warns of. The messages are those of the command."""


class Error(Exception):
    """Any error of echofront's."""


class InputError(Error, ValueError):
    """The scenario, a file that it names or an argument is at fault."""


class RunError(Error, RuntimeError):
    """Valid work could not be completed."""


class EchofrontWarning(UserWarning):
    """Something that the reader of a result should know."""
