import re

from playwright.sync_api import expect

from tests.support.pages import ink, open_patient, press, serious_findings, track
from tests.support.signals import simulated_uv, write_edf


def test_a_period_is_analysed_against_a_baseline_and_a_long_one_can_be_cancelled(
    page, server, simulated_file, pause_jobs
):
    patient = server.admit()
    server.upload(patient, simulated_file("worsening", 1500, onset_s=300), starts_at="2024-03-01T10:00Z")
    open_patient(page, server, patient)
    press(page, "Networks")
    page.get_by_label("Metric over time").select_option("node_degree")
    assert ink(track(page, "Node degree"))

    press(page, "Analyse")
    expect(page.get_by_role("progressbar", name="Analysing networks")).to_be_visible()
    press(page, "Cancel")
    expect(page.get_by_text("Cancelled.")).to_be_visible()
    pause_jobs.set()

    page.get_by_label("Period start").fill("2024-03-01T10:20")
    page.get_by_label("Baseline end").fill("2024-03-01T10:05")
    press(page, "Analyse")
    expect(page.get_by_role("heading", name="Period minus baseline")).to_have_count(2)
    expect(page.get_by_role("img", name="Connectivity matrix")).to_have_count(6)
    expect(page.get_by_text(re.compile(r"sensitivity \d+ %"))).to_be_visible()
    expect(page.get_by_role("row", name="Power")).to_contain_text(re.compile(r"-\d+ %"))
    page.get_by_label("Metric against sparsity").select_option("sigma")
    expect(page.get_by_role("img", name="Small-world σ against sparsity").locator(".baseline")).to_be_visible()
    assert serious_findings(page) == set()


def test_with_too_few_electrodes_the_tab_says_so(page, server, tmp_path):
    patient = server.admit()
    server.upload(patient, write_edf(tmp_path / "two.edf", simulated_uv("mild", 200)[:2], ["C3-P3", "C4-P4"]))
    open_patient(page, server, patient)
    assert ink(track(page, "aEEG left"))
    assert ink(page.locator(".raw"))
    press(page, "Networks")
    expect(page.get_by_text("too few electrodes")).to_be_visible()
