"""Requests generated from the OpenAPI document, sound and unsound, against a service that has something in it."""

import hypothesis
import schemathesis
from hypothesis import strategies as st
from schemathesis import GenerationMode

from tests.support.in_process import service_in_process

EXAMPLES = 8
# These would take away what the rest are tried on, so they are tried last.
DESTRUCTIVE = ("delete_recording", "erase_patient")


def test_no_generated_request_gets_a_server_error(tmp_path, postgresql, simulated_file):
    """On PostgreSQL, which is the stricter about text and the range of numbers."""
    with service_in_process(tmp_path / "data", postgresql.new_database()) as api:
        patient = api.admit()
        known = {
            "patient_id": patient,
            "recording_id": api.upload(patient, simulated_file("mild", 40)),
            "account_id": api.post("/accounts", name="a", role="viewer")["id"],
        }
        headers = {"Authorization": api.client.headers["Authorization"], "Host": "localhost"}
        schema = schemathesis.openapi.from_asgi("/openapi.json", api.app, headers=headers)
        operations = [result.ok() for result in schema.get_all_operations()]
        operations.sort(key=lambda operation: operation.definition.raw["operationId"] in DESTRUCTIVE)
        statuses = set()
        for operation in operations:
            cases = operation.as_strategy() | operation.as_strategy(generation_mode=GenerationMode.NEGATIVE)

            @hypothesis.settings(
                max_examples=EXAMPLES,
                suppress_health_check=list(hypothesis.HealthCheck),
                phases=[hypothesis.Phase.generate],
            )
            @hypothesis.given(cases, st.booleans())
            def attempt(case, made_up):
                if case.path_parameters and not made_up:
                    case.path_parameters |= {name: known[name] for name in known.keys() & case.path_parameters.keys()}
                response = case.call(headers=headers)
                statuses.add(response.status_code)
                assert response.status_code < 500, response.text

            attempt()
        assert statuses >= {200, 201, 404, 422}
