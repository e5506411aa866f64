"""`girderwatch calc`: the papers' design calculations.

Each module adds its commands with `register(app)`, and imports numerics only inside their bodies.
"""

import typer

app = typer.Typer(
    help="Design calculations: reliability, partial factors and traffic simulation.",
    no_args_is_help=True,
)
