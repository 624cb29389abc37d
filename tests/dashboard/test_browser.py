"""Whole journeys in Chromium, against a service that solves."""

import csv
import io

import pytest
from playwright.sync_api import expect

from tests.dashboard.made_up import KEY, PINGS, PRICES, file
from tests.service.workload import ENDLESS, SMALL, finished, submit
from tests.solver.pictures.svg import texts

WORKERS = 1


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def upload(page, cost, delay=None, column=""):
    page.goto("/new")
    page.get_by_label("Cost file").set_input_files(file("prices.csv", cost))
    if delay:
        page.get_by_label("Delay file").set_input_files(file("pings.csv", delay))
    page.get_by_role("group", name="Delay").get_by_label("Column").fill(column)
    press(page, "Read files")


def ask(page, **fields):
    for name, text in fields.items():
        page.locator(f"#{name}").fill(text)
    press(page, "Submit")


def shows_picture(page, section):
    expect(page.locator(f"{section} img")).not_to_have_js_property("naturalWidth", 0)


def test_an_empty_dashboard_runs_the_examples_with_one_click(page):
    page.goto("/")
    press(page, "Run the examples")
    expect(page.locator("h1")).to_have_text("Examples (made-up data) Done")
    expect(page.locator("#job-3")).to_contain_text("london, amsterdam, frankfurt, zurich")


def test_sign_in_by_keyboard_and_out_again(open_page):
    page = open_page(signed_in=False)
    page.goto("/new")
    for key in ("wrong", KEY):
        expect(page.get_by_label("API key")).to_be_focused()
        page.keyboard.type(key)
        with page.expect_navigation():
            page.keyboard.press("Enter")
        expect(page.get_by_text("not one of this service's keys")).to_have_count(int(key != KEY))
    expect(page.get_by_role("heading", level=1)).to_have_text("Upload files")
    assert page.evaluate("document.cookie") == ""
    press(page, "Sign out")
    page.wait_for_url("**/sign-in")
    page.goto("/")
    expect(page.get_by_role("heading", level=1)).to_have_text("Sign in")


def test_from_upload_to_result_to_download(page):
    upload(page, PRICES, PINGS)
    expect(page.get_by_label("Delay file")).to_be_focused()
    expect(page.locator("#delay-error")).to_contain_text("'best', 'worst'")
    # The files are still chosen.
    page.locator("#delay_column").fill("worst")
    press(page, "Read files")
    expect(page.locator("#reading")).to_contain_text("'Malmö'")

    ask(page, p="9", budget="5|10|30|90")
    expect(page.locator("#p-error")).to_contain_text("only 4 sites")
    ask(page, p="2")
    expect(page.locator("h1")).to_have_text("prices Done")
    shows_picture(page, "#sweep")

    with page.expect_download() as download:
        page.get_by_role("link", name="Download CSV").click()
    rows = csv.DictReader(io.StringIO(download.value.path().read_text(encoding="utf-8-sig")))
    assert [set(row["sites"].split("|")) for row in rows] == [
        {""},
        {"Malmö", "Turku"},
        {"Oslo", "Malmö"},
        {"Oslo", "Bergen"},
    ]

    page.get_by_role("link", name="Job 1", exact=True).click()
    expect(page.locator("#answer")).to_contain_text("The least budget that would work is 10.")
    page.get_by_role("link", name="Ask again with that budget").click()
    ask(page)
    expect(page.locator("#answer h2")).to_have_text("Proved best")
    assert set(page.locator("#sites li").all_inner_texts()) == {"Malmö", "Turku"}
    shows_picture(page, "#placement")
    with page.expect_download() as download:
        page.get_by_role("link", name="PNG").click()
    assert download.value.path().read_bytes().startswith(b"\x89PNG")


def test_cancel_a_running_job(page, store):
    [id] = submit(store, ENDLESS).job_ids
    page.goto(f"/jobs/{id}")
    expect(page.locator("h1 .badge")).to_have_text("Running")
    press(page, "Cancel job")
    expect(page.locator("h1 .badge")).to_have_text("Cancelled")
    expect(page.get_by_role("button", name="Cancel job")).to_have_count(0)
    assert finished(store, submit(store, SMALL))[0].state == "done"  # the one worker is free again


def test_a_site_or_job_named_with_html_stays_text(page):
    site, name = "<img src=x onerror=alert(1)>", '"></title><script>alert(2)</script><i>{{7*7}}'

    def check(*shown):
        for text in shown:
            expect(page.locator("main")).to_contain_text(text)
        assert page.locator("main :is(script, i, [onerror])").count() == 0

    upload(page, PRICES.replace("Oslo", site))
    check(site)
    ask(page, p="x", name=name)
    expect(page.locator("#p-error")).not_to_be_empty()
    expect(page.locator("#name")).to_have_value(name)
    ask(page, p="2")
    expect(page.locator("#answer h2")).to_have_text("Proved best")
    check(site, name)
    assert page.title().startswith(name)
    assert site in texts(page.request.get(f"{page.url}/placement.svg").body())
    page.locator(".trail a").last.click()
    page.get_by_label("Name").fill(name)
    press(page, "Filter")
    check(site, name, "1 matching job")
    page.goto("/")
    check(name)


def test_everything_but_refreshing_works_without_scripts(open_page, store):
    page = open_page(java_script_enabled=False)
    upload(page, PRICES, PINGS)
    expect(page.locator("#delay-error")).to_contain_text("'best', 'worst'")
    upload(page, PRICES, PINGS, "worst")
    ask(page, p="2..3", budget="30")
    page.wait_for_url("**/batches/*")
    finished(store, store.batches.get(page.url.rpartition("/")[2]))
    page.reload()
    for _ in ("rising", "falling"):
        with page.expect_navigation():
            page.get_by_role("link", name="Cost", exact=True).click()
    expect(page.locator("tbody [data-label=Cost]")).to_have_text(["sum 10", "sum 2"])


def test_a_refresh_keeps_the_focus_and_what_was_typed(page, store):
    batch = submit(store, ENDLESS, ENDLESS, ENDLESS)
    page.goto(f"/batches/{batch.id}?sort=status")
    page.get_by_label("Name").fill("half typed")
    page.get_by_text("Cancel batch").click()
    link = page.get_by_role("link", name="Job 3", exact=True)
    link.focus()
    store.jobs.cancel(batch.job_ids[2])
    expect(page.locator("tbody tr").first).to_have_id("job-3")
    expect(link).to_be_focused()
    expect(page.get_by_label("Name")).to_have_value("half typed")

    page.context.set_offline(True)
    expect(page.locator("#offline")).to_contain_text("does not answer")
    page.context.set_offline(False)
    press(page, "Yes, cancel")
    expect(page.locator("h1 .badge")).to_have_text("3 cancelled")


def test_a_frontier_from_the_form_to_one_of_its_points(page):
    upload(page, PRICES, PINGS, "worst")
    page.get_by_label("Goal").select_option(label="Maximise the sum of cost")
    page.get_by_label("Frontier against").select_option("diameter")
    ask(page, p="2")
    expect(page.locator("#answer h2")).to_have_text("3 trade-offs")
    expect(page.locator("#points td:nth-of-type(2)")).to_have_text(["3", "5", "6"])
    shows_picture(page, "#frontier")
    page.get_by_role("link", name="Point 2").click()
    expect(page.locator("#sites li")).to_have_text(["Oslo", "Turku"])
    shows_picture(page, "#placement")
    assert page.request.get(page.url.replace("point=2", "point=4")).status == 404


@pytest.mark.parametrize("width", [360, 1200])
def test_no_digit_of_a_long_number_is_cut_off(open_page, width):
    page = open_page(viewport={"width": width, "height": 600})
    upload(page, "from,to,bytes\na,b,123456789012345\n", "from,to,ns\na,b,987654321098\n")
    ask(page, p="2")
    expect(page.locator("#measures")).to_contain_text("123,456,789,012,345")
    for part in ("#measures", "#figures", "html"):
        assert page.locator(part).evaluate("part => part.scrollWidth <= part.clientWidth"), part


@pytest.mark.parametrize("width", [320, 900])
def test_no_page_is_wider_than_a_small_screen(open_page, store, width):
    batch = submit(store, SMALL, name="w" * 300)
    [job] = finished(store, batch)
    page = open_page(viewport={"width": width, "height": 600})
    pages = ("/", "/new", f"/batches/{batch.id}", f"/jobs/{job.id}", f"/instances/{job.instance_id}", "/none")
    for path in pages:
        page.goto(path)
        assert page.evaluate("document.documentElement.scrollWidth") <= width, path
