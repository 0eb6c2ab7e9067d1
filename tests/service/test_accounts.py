import pytest
from argon2 import PasswordHasher

from service.access import accounts, attempts, passwords, sessions
from tests.support.api import Api

PASSWORD = "a long pass phrasé"


@pytest.fixture(autouse=True)
def cheap_hashes(monkeypatch):
    monkeypatch.setattr(passwords, "_hasher", PasswordHasher(time_cost=1, memory_cost=64, parallelism=1))


def sign_in(api, expect=200, name="nurse", password=PASSWORD, **options):
    browser = Api(api.browser())
    browser.post("/session", expect, name=name, password=password, **options)
    return browser


def add(api, role="clinician", name="nurse"):
    return api.post("/accounts", 201, name=name, role=role, password=PASSWORD)["id"]


def test_an_invited_person_chooses_a_password_once_and_signs_in_and_out(api):
    key = api.post("/accounts", 201, name="Night Nurse", role="clinician")["invitation"]
    sign_in(api, 401, "Night Nurse", "")
    browser = Api(api.browser())
    assert browser.post("/invitations/check", invitation=key) == {"name": "Night Nurse"}
    assert "at least 12" in browser.post("/invitations/accept", 422, invitation=key, password="short")["detail"]
    accepted = browser.request("POST", "/invitations/accept", json={"invitation": key, "password": PASSWORD})
    assert {"HttpOnly", "SameSite=strict"} <= set(accepted.headers["set-cookie"].split("; "))
    assert "has been used" in browser.post("/invitations/accept", 401, invitation=key, password="x" * 12)["detail"]

    patient = browser.admit()
    assert browser.get(f"/patients/{patient}/record")["entries"][0]["author"] == "Night Nurse"
    stored, cookie = api.everything_stored(), browser.client.cookies["neotrend"]
    assert "$argon2id$" in stored
    assert not any(secret in stored for secret in (PASSWORD, key, cookie))

    browser.request("DELETE", "/session", 204)
    browser.refusal("GET", "/me", 401, headers={"Cookie": f"neotrend={cookie}"})
    # In any letter case, and with the accent typed as a separate mark.
    assert sign_in(api, name="night nurse", password="a long pass phrase\u0301").get("/me")["name"] == "Night Nurse"


def test_the_first_admins_links_are_all_void_once_there_is_one(api):
    with api.ward.store.engine.begin() as connection:
        first, second = (accounts.invite(connection, None) for _ in range(2))
    browser = Api(api.browser())
    assert browser.post("/invitations/accept", invitation=first, name="Lead", password=PASSWORD)["role"] == "admin"
    browser.post("/invitations/accept", 401, invitation=second, name="Second", password=PASSWORD)
    (lead,) = browser.items("/accounts")
    assert "last admin" in browser.refusal("DELETE", f"/accounts/{lead['id']}", 409)
    assert "last admin" in browser.refusal("PATCH", f"/accounts/{lead['id']}", 409, json={"role": "viewer"})
    assert "last admin" in browser.refusal("POST", f"/accounts/{lead['id']}/reset", 409)
    assert "exists already" in browser.post("/accounts", 409, name="LEAD", role="viewer")["detail"]


def test_failed_attempts_are_limited_by_name_whether_or_not_it_exists_and_then_forgotten(api, monkeypatch):
    add(api)
    add(api, name="other")
    for name in ("nurse", "nobody"):
        for _ in range(attempts.MOST_PER_NAME):
            sign_in(api, 401, name, "wrong")
        refused = api.request("POST", "/session", 429, json={"name": name, "password": PASSWORD})
        assert 0 < int(refused.headers["retry-after"]) <= attempts.COUNTED_FOR_S
    sign_in(api, name="other")
    monkeypatch.setattr(attempts, "MOST_PER_ADDRESS", 2 * attempts.MOST_PER_NAME)
    sign_in(api, 429, name="other")
    later_s = attempts.now_s() + attempts.COUNTED_FOR_S + 1
    monkeypatch.setattr(attempts, "now_s", lambda: later_s)
    sign_in(api)
    assert "nobody" not in api.everything_stored()


def test_a_session_expires_but_a_wall_display_stays_and_cannot_write(api, monkeypatch):
    add(api, "admin")
    person, wall = sign_in(api), sign_in(api, display=True)
    wall.refusal("POST", "/patients", 403, json={"label": "a"})
    wall.refusal("GET", "/audit", 403)
    wall.refusal("PUT", "/session/password", 409, json={"password": PASSWORD, "new_password": "x" * 12})
    later_s = sessions.now_s() + 12 * 3600 + 1
    monkeypatch.setattr(sessions, "now_s", lambda: later_s)
    person.refusal("GET", "/ward", 401)
    assert "Max-Age=34560000" in wall.request("GET", "/session").headers["set-cookie"]


def test_a_change_of_role_or_password_a_reset_and_a_removal_all_take_hold_at_once(api):
    account = add(api)
    here, there = sign_in(api), sign_in(api)
    api.request("PATCH", f"/accounts/{account}", json={"role": "viewer"})
    here.refusal("POST", "/patients", 403, json={"label": "a"})

    here.refusal("PUT", "/session/password", 403, json={"password": "wrong", "new_password": "x" * 12})
    here.request("PUT", "/session/password", json={"password": PASSWORD, "new_password": "x" * 12})
    there.refusal("GET", "/me", 401)
    assert here.get("/me")["role"] == "viewer"
    sign_in(api, 401)

    key = api.post(f"/accounts/{account}/reset")["invitation"]
    here.refusal("GET", "/me", 401)
    sign_in(api, 401, password="x" * 12)
    here.post("/invitations/accept", invitation=key, password=PASSWORD)
    api.request("DELETE", f"/accounts/{account}", 204)
    here.refusal("GET", "/me", 401)
