"""Whom the journal names for what is done from the command line or from Python."""

import getpass


def actor() -> str:
    try:
        return getpass.getuser()
    except (KeyError, OSError):  # a container may run under a user id that has no name
        return "command line"
