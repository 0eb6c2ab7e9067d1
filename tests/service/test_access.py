import re

import pytest
from starlette.websockets import WebSocketDisconnect

from service.access.roles import Role
from service.access.tokens import revoke_tokens
from tests.support.in_process import service_in_process

OPEN = {"health", "readiness", "sign_in", "check_invitation", "accept_invitation"}
NEEDED = {
    Role.VIEWER: {"analyse_networks", "cancel_job", "sign_out", "change_password"},
    Role.CLINICIAN: {"list_streams"},
    Role.ADMIN: {
        *("recompute_recording", "delete_recording", "erase_patient", "load_calibration", "withdraw_calibration"),
        *("list_accounts", "add_account", "change_role", "reset_account", "remove_account"),
        *("list_tokens", "create_token", "revoke_token", "list_audit", "export_audit", "list_nodes"),
    },
}


def operations(api):
    paths = api.client.get("/openapi.json").json()["paths"]
    return [
        (method, re.sub(r"\{\w+\}", "1", path), operation["operationId"])
        for path, methods in paths.items()
        for method, operation in methods.items()
    ]


def test_every_route_needs_a_login_and_its_role(api):
    found, stranger = operations(api), api.browser()
    assert len(found) > 60
    tokens = {role: api.headers_of(role) for role in Role}
    for method, path, name in found:
        for headers in ({}, {"Authorization": "Bearer nt_wrong"}, {"Cookie": "neotrend=wrong"}):
            assert (stranger.request(method, path, headers=headers).status_code == 401) == (name not in OPEN), name
        usual = Role.VIEWER if method == "get" or name in OPEN else Role.CLINICIAN
        needed = next((role for role, names in NEEDED.items() if name in names), usual)
        for role, headers in tokens.items():
            status = stranger.request(method, path, headers=headers).status_code
            assert (status == 403) == (not role.covers(needed)), (name, role)
            assert status < 500


def test_routes_between_nodes_are_closed_even_to_an_admin(api):
    assert api.client.get(f"/peer/stretches/{'0' * 32}").status_code == 401
    assert api.client.post("/peer/sweep").status_code == 401


def test_the_probes_need_no_login_and_reveal_nothing(api):
    assert api.browser().get("/healthz").json() == {"status": "ok"}
    assert api.browser().get("/readyz").json() == {"status": "ready"}


def test_tokens_are_stored_only_as_digests_and_can_be_revoked(api):
    issued = api.post("/tokens", 201, name="script", role="viewer")
    headers = {"Authorization": f"Bearer {issued['token']}"}
    assert issued["token"] not in api.everything_stored() + api.request("GET", "/tokens").text
    assert api.request("GET", "/me", headers=headers).json() == {"name": "script", "role": "viewer"}
    api.request("DELETE", f"/tokens/{issued['id']}", 204)
    assert "token create" in api.refusal("GET", "/me", 401, headers=headers)
    assert api.get("/me")["name"] == "tester"


def test_a_session_opened_with_a_token_ends_with_it(api):
    browser, token = api.browser(), api.headers_of(Role.CLINICIAN, "screen")["Authorization"].split()[1]
    assert browser.post("/api/v1/session", json={"token": token}).json()["role"] == "clinician"
    assert browser.get("/api/v1/ward").status_code == 200
    with api.ward.store.engine.begin() as connection:
        revoke_tokens(connection, "screen")
    assert browser.get("/api/v1/ward").status_code == 401


@pytest.fixture
def signed_in(api):
    browser = api.browser()
    browser.post("/api/v1/session", json={"token": api.client.headers["Authorization"].split()[1]})
    return browser


@pytest.mark.parametrize(
    ("headers", "status"),
    [
        ({"Origin": "http://localhost"}, 201),
        ({"Origin": "http://elsewhere.test"}, 403),
        ({"Origin": "http://localhost:8000"}, 403),
        ({"Origin": "null"}, 403),
        ({"Sec-Fetch-Site": "same-site"}, 403),
        ({"Host": "rebound.test"}, 400),
        ({"Host": "rebound.test", "Origin": "http://rebound.test"}, 400),
    ],
)
@pytest.mark.parametrize("database_url", [None])
def test_another_site_cannot_borrow_the_cookie(api, signed_in, headers, status):
    assert signed_in.post("/api/v1/patients", json={"label": "a"}, headers=headers).status_code == status
    assert len(api.items("/patients")) == (status == 201)


def test_another_site_cannot_open_the_socket_unless_it_has_a_token_of_its_own(api, signed_in):
    foreign, address = {"Origin": "http://elsewhere.test"}, "ws://localhost/api/v1/live"
    with pytest.raises(WebSocketDisconnect), signed_in.websocket_connect(address, headers=dict(foreign)):
        pass
    subprotocols = ["neotrend", "bearer." + api.client.headers["Authorization"].split()[1]]
    for client, options in ((signed_in, {}), (api.browser(), {"subprotocols": subprotocols, "headers": foreign})):
        with client.websocket_connect(address, **options) as socket:
            assert socket.receive_json()["type"] == "ward"


def test_behind_a_proxy_the_public_name_is_the_only_other_one(tmp_path):
    with service_in_process(tmp_path, trusted_proxy=True, allowed_hosts=("eeg.ward.test",)) as api:
        public = {"Origin": "https://eeg.ward.test"}
        body = {"token": api.client.headers["Authorization"].split()[1]}
        assert "Secure" in api.request("POST", "/session", json=body, headers=public).headers["set-cookie"]
        api.request("GET", "/me", headers={"Host": "EEG.ward.test:443"})
        assert "allowed_hosts" in api.refusal("GET", "/me", 400, headers={"Host": "other.test"})
        api.refusal("GET", "/me", 403, headers={"Origin": "http://eeg.ward.test"})


def test_answers_carry_a_strict_policy_and_are_not_cached(api):
    for path in ("/api/v1/patients", "/api/v1/nothing"):
        headers = api.client.get(path).headers
        assert (headers["cache-control"], headers["x-content-type-options"]) == ("no-store", "nosniff")
        assert headers["content-security-policy"].startswith("default-src 'none'")
        assert "unsafe" not in headers["content-security-policy"]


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
