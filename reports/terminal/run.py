"""What `run` and `demo` say about a run."""

from email.message import EmailMessage
from pathlib import Path

from rich.panel import Panel
from rich.text import Text

from monitor.daily.run import RunResult
from reports.blocks import BLANK_LINE
from reports.terminal.screen import console, show, tell
from reports.terminal.status import review_command, site_view


def show_run(
    run: RunResult, sent: list[tuple[EmailMessage, str]], errors: list[str], config: Path
) -> None:
    """The assessment goes to standard output, and the account of the run to standard error."""
    show(*site_view(run.assessment, review_command(config)), BLANK_LINE)
    if run.run_id == 1:
        tell("Started a new ledger. If there was one before, check 'ledger' or restore it.")
    days = "bridge-day" if len(run.revised) == 1 else "bridge-days"
    tell(f"Counted {len(run.revised)} {days}." if run.revised else "Nothing new to count.")
    for mail, place in sent:
        tell(f"Mail to {place}: {mail['Subject']}")
    for warning in run.warnings:
        tell(f"Warning: {warning}", "yellow")
    for error in errors:
        tell(f"Error: {error}", "red")


def show_mail(mail: EmailMessage) -> None:
    plain = mail.get_body(("plain",)) or mail
    text = f"To: {mail['To']}\nSubject: {mail['Subject']}\n\n{plain.get_content().strip()}"
    console().print("", Panel(Text(text), title="The alert mail", expand=False), sep="\n")
