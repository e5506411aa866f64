"""The mail that needs no ledger: for a run that failed before it could queue its own alert."""

import uuid
from datetime import datetime

from monitor.site.site import Site
from reports.language import language
from reports.mail.compose import envelope
from reports.mail.transport import Transport


def send_emergency_mail(site: Site, transport: Transport, cause: str, now: datetime) -> None:
    _ = language(site.language)
    recipients = site.everyone()
    subject = _("The daily run failed")
    mail = envelope(subject, transport.sender, recipients, uuid.uuid4().hex, now)
    warning = _("Until a run succeeds, the bridges are not assessed and no other alert is sent.")
    mail.set_content(f"{subject}\n\n{cause}\n\n{warning}\n")
    transport.send(mail, recipients)
