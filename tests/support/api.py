"""The REST interface as tests use it, over a real socket or in process."""

from datetime import datetime

from tests.support.waiting import eventually


def unix_s(text):
    return datetime.fromisoformat(text).timestamp()


class Api:
    def __init__(self, client):
        self.client = client

    def request(self, method, path, expect=None, **options):
        response = self.client.request(method, f"/api/v1{path}", **options)
        assert response.status_code == expect if expect else response.is_success, (
            response.status_code,
            response.text,
        )
        return response

    def get(self, path, **parameters):
        return self.request("GET", path, params=parameters).json()

    def items(self, path, **parameters):
        return self.get(path, **parameters)["items"]

    def post(self, path, expect=None, **body):
        return self.request("POST", path, expect, json=body or None).json()

    def refusal(self, method, path, status, **options):
        response = self.request(method, path, status, **options)
        assert response.headers["content-type"] == "application/problem+json"
        assert response.json()["status"] == status
        return response.json()["detail"]

    def admit(self, label="Baby", **details):
        return self.post("/patients", 201, label=label, **details)["id"]

    def monitor(self, patient, stream, bed=None, **source):
        body = {
            "patient_id": patient,
            "bed": bed or stream,
            "source": {"kind": "lsl", "name": stream, **source},
        }
        return self.post("/recordings", 201, **body)["id"]

    def upload(self, patient, path, **fields):
        """Import a file, and wait until it has been analysed."""
        files = {"file": path.read_bytes()}
        recording = self.request("POST", f"/patients/{patient}/imports", 202, files=files, data=fields).json()["id"]
        self.until(recording, state="finished")
        return recording

    def until(self, recording, *, stored_s=0, message="", **fields):
        seen = {}

        def probe():
            seen.update(self.get(f"/recordings/{recording}"))
            assert seen["state"] != "failed" or fields.get("state") == "failed", seen
            return (
                fields.items() <= seen.items() and seen["stored_s"] >= stored_s and message in (seen["message"] or "")
            )

        eventually(probe, seen)
        return seen

    def trend(self, patient, metric="tpac", **parameters):
        return self.get(f"/patients/{patient}/trends", metric=metric, **parameters)

    def gaps(self, patient):
        return [(gap["onset_s"], gap["duration_s"]) for gap in self.items(f"/patients/{patient}/events", kind="gap")]

    def bed(self, recording):
        return next((bed for bed in self.items("/beds") if bed["recording_id"] == recording), None)

    def bed_until(self, recording, holds):
        return eventually(lambda: (bed := self.bed(recording)) and holds(bed) and bed)

    def alarm(self, kind):
        return eventually(lambda: next((alarm for alarm in self.items("/alarms") if alarm["kind"] == kind), None), kind)
