import json

import pytest
from playwright.sync_api import expect

from tests.support.calibration import calibration
from tests.support.pages import ink, open_patient, press, serious_findings, submit, track
from tests.support.processes import printed
from tests.support.waiting import eventually

PASSWORD = "a long pass phrase"
# The largest share of any row that is nearly white, as only a cut-off is.
BRIGHTEST_ROW = """canvas => Math.max(...Array.from({ length: canvas.height }, (_, y) => {
  const { data } = canvas.getContext("2d").getImageData(0, y, canvas.width, 1);
  return data.filter((_, at) => at % 4 === 0 && Math.min(...data.subarray(at, at + 4)) > 170).length / canvas.width;
}))"""


def choose_password(page):
    for label in ("New password", "The same again"):
        page.get_by_label(label).fill(PASSWORD)
    press(page, "Save and sign in")


def sign_in(page, name, password):
    page.get_by_label("Name").fill(name)
    page.get_by_label("Password").fill(password)
    press(page, "Sign in")


@pytest.mark.own_process
def test_from_the_first_link_to_an_invited_colleague_and_a_wall_display_that_is_removed(page, server):
    patient = server.admit()
    assert "token" not in page.url
    assert page.evaluate("document.cookie + JSON.stringify(localStorage)").count("nt_") == 0
    page.goto(printed(server.process, r"http://\S+#invitation=\S+")[0])
    page.get_by_label("Name").fill("Lead")
    choose_password(page)
    page.get_by_role("link", name="Admin").click()
    press(page, "Add an account")
    page.get_by_role("dialog").get_by_label("Name").fill("<b>Nurse")
    page.get_by_role("dialog").get_by_label("Role").select_option("clinician")
    press(page, "Add")
    link = page.get_by_label("Give them this link").input_value()
    press(page, "Close")
    press(page, "Refresh")
    expect(page.get_by_role("region", name="Audit trail")).to_contain_text("add account: <b>Nurse, clinician")
    assert serious_findings(page) == set()

    page.goto(link)
    choose_password(page)
    press(page, "<b>Nurse")
    press(page, "Sign out")
    sign_in(page, "<b>Nurse", "wrong")
    expect(page.get_by_role("alert")).to_contain_text("name or the password is wrong")
    assert serious_findings(page) == set()
    page.get_by_label("Wall display").check()
    sign_in(page, "<b>nurse", PASSWORD)
    expect(page.get_by_role("button", name="Wall display")).to_be_visible()
    open_patient(page, server, patient)
    page.reload()
    expect(page.get_by_text("No EEG yet")).to_be_visible()
    expect(page.locator(".patient-head button")).to_have_count(0)
    open_patient(page, server, "nobody")
    expect(page.get_by_role("alert")).to_contain_text("no such patient")

    nurse = next(account for account in server.items("/accounts") if account["role"] == "clinician")
    server.request("DELETE", f"/accounts/{nurse['id']}")
    expect(page.get_by_role("alert")).to_contain_text("signed out. It shows no bed and sounds no alarm")
    press(page, "Use a token")
    page.get_by_label("Token").fill(server.token)
    press(page, "Sign in")
    expect(page.get_by_role("link", name="Admin")).to_be_visible()
    assert PASSWORD not in server.process.output()


def test_an_admin_loads_a_calibration_which_the_bed_page_draws_and_then_erases_the_patient(
    page, server, simulated_file
):
    patient = server.admit("Baby A")
    server.upload(patient, simulated_file("mild", 300))
    page.get_by_role("link", name="Admin").click()
    press(page, "Load a calibration")
    for changes in ({"method_version": 9}, {}):
        content = json.dumps(calibration(**changes)).encode()
        page.get_by_label("calibration.json").set_input_files({"name": "c.json", "mimeType": "", "buffer": content})
        if changes:
            press(page, "Load")
            expect(page.get_by_role("alert")).to_contain_text("method version 9")
    submit(page, "Load")

    open_patient(page, server, patient, "?open=recordings")
    key = page.locator(".key").first
    expect(key).to_contain_text("at P3, below 20.0 ×10⁻³ asks for a review")
    expect(key).to_contain_text("18 “cooled” and 15 “mild” simulated infants, cross-validated by infant: AUC 0.80")
    assert ink(track(page, "tPAC"))
    canvas = track(page, "tPAC").locator("canvas")
    assert canvas.evaluate(BRIGHTEST_ROW) > 0.5
    page.get_by_label("Electrode", exact=True).first.select_option("P4")
    eventually(lambda: canvas.evaluate(BRIGHTEST_ROW) < 0.1)

    press(page, "Erase patient")
    page.get_by_label("Type their name").fill("Baby A")
    press(page, "Erase for good")
    expect(page.get_by_text("No patient has been admitted yet.")).to_be_visible()
