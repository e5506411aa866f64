import pytest

from monitor.ledger import schema
from reports.language import language
from reports.web.links import bridge_link, girder_link
from tests.support.browser import DESKTOP, PHONE, assert_usable, watched_page
from tests.support.web import ODD_GIRDER, ODD_ID, ODD_NAME


@pytest.mark.parametrize(("code", "viewport"), [("en", DESKTOP), ("en", PHONE), ("ja", PHONE)])
def test_an_operator_goes_from_the_fleet_to_a_detail_and_acknowledges_its_alert(
    browser, url, lock, bench, code, viewport
):
    lock()
    _ = language(code)
    with watched_page(browser, url, viewport, code) as page:
        page.goto("/")
        assert_usable(page)
        page.get_by_label(_("User name")).fill("otto")
        page.get_by_label(_("Password")).fill("secret-of-otto-合言葉")
        page.get_by_role("button", name=_("Sign in")).click()
        for name, path in (("Old river bridge", "/"), ("G1 toe", bridge_link("river"))):
            page.wait_for_url(url + path)
            assert_usable(page)
            page.get_by_role("link", name=name, exact=True).click()
        page.wait_for_url(url + girder_link("river", "G1", "toe"))
        assert_usable(page)
        assert page.locator("#beta").inner_text() == f"{bench.detail(15, bridge=2).beta:.2f}"

        page.locator(".masthead").get_by_role("link", name=_("Alerts")).click()
        page.get_by_label(_("Note: what was done or decided")).first.fill("点検済み <ok>")
        page.keyboard.press("Enter")
        page.wait_for_url("**acknowledged=*")
        assert page.locator("blockquote").inner_text() == "点検済み <ok>"
        assert_usable(page)
    (alert,) = [row for row in bench.rows(schema.alerts) if row.acknowledged_ns]
    assert (alert.kind, alert.girder, alert.acknowledged_by) == ("beta", "G1", "otto")


def test_the_keyboard_reaches_the_worst_girder_first(browser, url):
    with watched_page(browser, url) as page:
        page.goto("/")
        for key in ("Tab", "Enter", "Tab", "Enter"):
            page.keyboard.press(key)
        page.wait_for_url(url + girder_link("river", "G1"))
        assert "critical" in page.locator("h1").inner_text()


def test_the_other_pages_are_usable_on_a_phone_with_odd_names_and_stale_data(browser, url, stage):
    stage.move_to(20)
    trail = girder_link(ODD_ID, ODD_GIRDER, "toe").replace("/girder", "/trail")
    with watched_page(browser, url, PHONE) as page:
        for address in (
            girder_link("silent", "S"),
            trail,
            "/runs",
            "/api/docs",
            bridge_link(ODD_ID),
        ):
            page.goto(address)
            assert_usable(page)
        assert ODD_NAME in page.locator("h1").text_content()
