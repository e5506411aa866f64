"""Ends a run early, because the process has been asked to stop."""


class Stopped(BaseException):
    """Not an `Exception`, so that nothing on its way up takes it for a failure and sends mail."""
