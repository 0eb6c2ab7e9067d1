from playwright.sync_api import expect

from tests.support.pages import ink, open_patient, press, serious_findings, submit, track
from tests.support.signals import simulated_uv, write_edf


def test_an_oximeters_export_appears_beside_the_eeg_and_coupling_needs_more_data(page, server, tmp_path):
    patient = server.admit()
    server.upload(patient, write_edf(tmp_path / "a.edf", simulated_uv("mild", 120)), time_zone="UTC")
    (tmp_path / "a.csv").write_text("time (s),Left\n" + "".join(f"{at},68\n" for at in range(0, 120, 4)))
    open_patient(page, server, patient, "?open=oxygenation+recordings")
    press(page, "Import a trend")
    page.get_by_label("CSV file").set_input_files(tmp_path / "a.csv")
    page.get_by_text("If the file is ambiguous").click()
    page.get_by_label("Columns of cerebral saturation").fill("Left")
    submit(page, "Upload")
    expect(track(page, "Cerebral saturation: Left")).to_contain_text("68 %")
    ink(track(page, "Cerebral saturation: Left"))
    for title in ("Neurovascular coupling", "Coherence with aEEG"):
        expect(track(page, title)).to_contain_text("needs more data")
    expect(page.get_by_text("Other signals")).to_have_count(0)
    assert serious_findings(page) == set()
