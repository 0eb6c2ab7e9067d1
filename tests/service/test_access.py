import re

import pytest

from service.storage.tokens import Role, revoke_tokens

EXCEPTIONS = {
    "list_streams": Role.CLINICIAN,
    "recompute_recording": Role.ADMIN,
    "delete_recording": Role.ADMIN,
    "analyse_networks": Role.VIEWER,
    "cancel_job": Role.VIEWER,
}


def operations(api):
    paths = api.client.get("/openapi.json").json()["paths"]
    return [
        (method, re.sub(r"\{\w+\}", "1", path), operation["operationId"])
        for path, methods in paths.items()
        for method, operation in methods.items()
        if path != "/healthz"
    ]


def test_every_route_needs_a_token_and_its_role(api):
    found = operations(api)
    assert len(found) > 25
    for method, path, name in found:
        for headers in ({"Authorization": ""}, {"Authorization": "Bearer nt_wrong"}):
            assert api.client.request(method, path, headers=headers).status_code == 401, name
        needed = EXCEPTIONS.get(name, Role.VIEWER if method == "get" else Role.CLINICIAN)
        for role in Role:
            status = api.client.request(method, path, headers=api.headers_of(role)).status_code
            assert (status == 403) == (not role.covers(needed)), (name, role)
            assert status < 500


def test_the_health_check_needs_no_token_and_reveals_nothing(api):
    assert api.client.get("/healthz", headers={"Authorization": ""}).json() == {"status": "ok"}


def test_tokens_are_stored_only_as_digests_and_can_be_revoked(api):
    headers = api.headers_of(Role.VIEWER, "wall")
    secret = headers["Authorization"].split()[1].encode()
    assert not any(secret in path.read_bytes() for path in api.ward.store.data_dir.glob("*.sqlite3*"))
    assert api.request("GET", "/me", headers=headers).json() == {"name": "wall", "role": "viewer"}
    with api.ward.store.engine.begin() as connection:
        revoke_tokens(connection, "wall")
    assert "token create" in api.refusal("GET", "/me", 401, headers=headers)


@pytest.mark.parametrize(
    ("method", "path", "status", "options", "message"),
    [
        ("GET", "/nothing", 404, {}, "Not Found"),
        ("GET", "/patients/nobody", 404, {}, "no such patient"),
        ("GET", "/recordings/none", 404, {}, "no such recording"),
        ("POST", "/patients", 422, {"content": "{", "headers": {"content-type": "application/json"}}, "JSON"),
        ("POST", "/patients", 422, {"json": {"label": " "}}, "label"),
        ("POST", "/patients", 422, {"json": {"label": "a\x00"}}, "NUL"),
        ("POST", "/patients", 422, {"json": {"label": "a", "borne_at": 1}}, "borne_at"),
        (
            "POST",
            "/patients",
            422,
            {"json": {"label": "a", "born_at": "2024-03-01T10:00"}},
            "born_at: .*timezone",
        ),
        ("POST", "/patients", 422, {"json": {"label": "a", "born_at": "2190-03-01T10:00Z"}}, "in the future"),
        ("POST", "/patients", 413, {"json": {"label": "a" * 1_100_000}}, "limit of 1 MB"),
    ],
)
def test_errors_are_problem_documents_that_name_the_cause(api, method, path, status, options, message):
    assert re.search(message, api.refusal(method, path, status, **options))
