"""`girderwatch calc`: the papers' design calculations.

Each calculation is a function that returns a view, and imports numerics only inside its body.
"""

import typer

from girderwatch.cli.calc import form, lrfd, okura, traffic, yielding
from girderwatch.cli.calc.output import as_command

app = typer.Typer(
    help="Design calculations: reliability, partial factors and traffic simulation.",
    no_args_is_help=True,
)

_OKURA = (okura.fit, okura.equivalent, okura.load, okura.factors, okura.limit)
for _calculate in (form.form, *_OKURA, lrfd.regress, lrfd.lrfd):
    app.command()(as_command(_calculate))
app.command("yield")(as_command(yielding.yielding))
traffic.register(app)
