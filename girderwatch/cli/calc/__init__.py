"""`girderwatch calc`: the papers' design calculations.

Each module adds its commands with `register(app)`, and imports numerics only inside their bodies.
"""

import typer

from girderwatch.cli.calc import form, lrfd, okura, traffic, yielding

app = typer.Typer(
    help="Design calculations: reliability, partial factors and traffic simulation.",
    no_args_is_help=True,
)

for _module in (form, okura, lrfd, yielding, traffic):
    _module.register(app)
