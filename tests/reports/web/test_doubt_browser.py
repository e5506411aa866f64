import pytest

from monitor.ledger import schema
from reports.language import language
from reports.web.links import bridge_link, gauge_link, girder_link
from tests.reports.web.doubted import ODD_GAUGE, TODAY, doubt_of
from tests.support.browser import DESKTOP, PHONE, assert_usable, watched_page

WITH_DOUBTS = True
NOTE = "点検済み <img src=x> {0}"


def follow_the_mail(page, doubt, name, _):
    page.goto(f"/doubts/{doubt.id}")
    page.get_by_label(_("User name")).fill(name)
    page.get_by_label(_("Password")).fill(f"secret-of-{name}-合言葉")
    page.get_by_role("button", name=_("Sign in")).click()
    page.wait_for_url(f"**#doubt-{doubt.id}")
    return page.locator(f"#doubt-{doubt.id}")


@pytest.mark.parametrize(("code", "viewport"), [("en", DESKTOP), ("ja", PHONE)])
def test_an_operator_rules_on_a_doubt_and_sees_beta_change(
    browser, url, lock, bench, code, viewport
):
    lock()
    _, doubt, before = language(code), doubt_of(bench, "pulse"), bench.detail(TODAY).beta
    with watched_page(browser, url, viewport, code) as page:
        card, beta = follow_the_mail(page, doubt, "otto", _), page.locator(".against b").first
        assert_usable(page)
        assert ODD_GAUGE in page.locator("h1").inner_text()
        assert beta.inner_text() == f"{before:.2f}"

        card.get_by_role("button", name=_("Rule it load")).click()
        card.get_by_role("textbox").fill(NOTE)
        page.keyboard.press("Enter")
        assert bench.rows(schema.rulings) == []
        card.get_by_role("button", name=_("Rule it a fault")).click()
        page.wait_for_url("**done=ruled*")
        assert card.locator("blockquote").inner_text() == NOTE
        assert beta.inner_text() == f"{bench.detail(TODAY).beta:.2f}"
        assert float(beta.inner_text()) > before + 0.1
        assert_usable(page)

        card.get_by_role("textbox").fill("It was the other gauge")
        card.get_by_role("button", name=_("Withdraw the ruling")).click()
        page.wait_for_url("**done=withdrawn*")
        assert beta.inner_text() == f"{before:.2f}"
    assert [row.actor for row in bench.rows(schema.journal)] == ["otto", "otto"]


def test_a_viewer_has_no_buttons_and_every_page_with_a_doubt_is_usable(browser, url, lock, bench):
    lock()
    with watched_page(browser, url, PHONE) as page:
        card = follow_the_mail(page, doubt_of(bench, "broken", girder=1), "vera", language("en"))
        assert "An operator can rule on this doubt" in card.inner_text()
        assert page.locator("main").get_by_role("button").count() == 0
        assert_usable(page)
        for address in (
            "/",
            "/alerts",
            bridge_link("pulse"),
            girder_link("pulse", "A"),
            gauge_link("loose", "W"),
            gauge_link("pulse", "spare"),
        ):
            page.goto(address)
            assert_usable(page)
