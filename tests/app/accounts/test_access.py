import pytest
from fastapi.testclient import TestClient
from sqlalchemy import select

from admitplan.accounts import links
from admitplan.accounts.models import User
from tests.support.databases import on_both_databases
from tests.support.service import Api

LOGIN = {"name": "Ward-Planner", "password": "correct horse battery"}


@pytest.fixture
def user(api, hospital):
    return api.post("/users", LOGIN | {"role": "planner"})


def is_signed_in(client):
    return client.get("/account").url.path == "/account"


@on_both_databases
def test_signing_in_and_out(client, user):
    assert client.post("/sign-in", data=LOGIN | {"password": "wrong"}).status_code == 422
    assert client.post("/sign-in", data=LOGIN | {"name": "nobody\x00"}).status_code == 422
    assert not is_signed_in(client)
    page = client.post("/sign-in?next=/plans", data=LOGIN)
    assert page.url.path == "/plans"
    session = dict(client.cookies)
    client.post("/sign-out", data={"csrf": page.text.split('name="csrf" value="')[1][:64]})
    assert not is_signed_in(TestClient(client.app, cookies=session))


@pytest.mark.parametrize("target", ["//elsewhere.example", "https://elsewhere.example", "/\\elsewhere.example"])
def test_signing_in_leads_only_to_our_own_pages(client, user, target):
    assert (
        client.post("/sign-in", params={"next": target}, data=LOGIN, follow_redirects=False).headers["location"] == "/"
    )


def test_no_secret_is_stored_as_it_is(api, client, db, config, user):
    token = api.post("/tokens", {"name": "feed", "role": "viewer"})["token"]
    client.post("/sign-in", data=LOGIN)
    stored = (config.data_dir / "admitplan.db").read_bytes()
    assert not [secret for secret in (token, LOGIN["password"], *client.cookies.values()) if secret.encode() in stored]
    with db.read() as tx:
        assert tx.scalar(select(User.password_hash)).startswith("$argon2id$")


def test_a_session_expires(client, user, set_time):
    client.post("/sign-in", data=LOGIN)
    set_time("2026-12-18 20:00")
    assert is_signed_in(client)
    set_time("2026-12-18 21:30")
    assert not is_signed_in(client)


def test_disabling_a_user_ends_their_session_for_good(api, client, user):
    client.post("/sign-in", data=LOGIN)
    api.patch(f"/users/{user['id']}", {"disabled": True})
    assert client.post("/sign-in", data=LOGIN).status_code == 422
    api.patch(f"/users/{user['id']}", {"disabled": False})
    assert not is_signed_in(client)


def test_the_last_admin_stays(api):
    admin = api.post("/users", LOGIN | {"role": "admin"})
    api.patch(f"/users/{admin['id']}", {"role": "viewer"}, expect=409)
    api.patch(f"/users/{admin['id']}", {"disabled": True}, expect=409)
    assert api.get("/users")["items"] == [admin]


def test_wrong_passwords_are_throttled_for_a_while(client, user, set_time):
    statuses = [client.post("/sign-in", data=LOGIN | {"password": "wrong"}).status_code for _ in range(6)]
    assert statuses == [422] * 5 + [429]
    assert client.post("/sign-in", data=LOGIN).status_code == 429
    set_time("2026-12-18 09:20")
    assert client.post("/sign-in", data=LOGIN).status_code == 200


def test_a_revoked_token_stops_at_once(api, client):
    created = api.post("/tokens", {"name": "feed", "role": "viewer"})
    feed = Api(client, created["token"])
    feed.get("/changes")
    api.post(f"/tokens/{created['id']}/revoke")
    assert feed.get("/changes", expect=401)["status"] == 401


def test_a_form_needs_its_token_and_our_origin(api, pages, client, user):
    form = {"name": "planted", "role": "admin"}
    assert pages.client.post("/tokens", data=form).status_code == 403
    assert pages.post("/tokens", form, headers={"Sec-Fetch-Site": "cross-site"}).status_code == 403
    assert client.post("/sign-in", data=LOGIN, headers={"Origin": "https://elsewhere.example"}).status_code == 403
    assert "planted" not in str(api.get("/tokens"))


@pytest.mark.parametrize(("scheme", "secure"), [("http", False), ("https", True)])
def test_the_cookie_is_secure_over_tls(client, user, scheme, secure):
    browser = TestClient(client.app, base_url=f"{scheme}://testserver", follow_redirects=False)
    cookie = browser.post("/sign-in", data=LOGIN).headers["set-cookie"]
    assert ("Secure" in cookie, "HttpOnly" in cookie, "SameSite=lax" in cookie) == (secure, True, True)


def test_pages_allow_no_inline_script_and_are_not_cached(client):
    headers = client.get("/sign-in").headers
    assert headers["content-security-policy"].startswith("default-src 'none'; script-src 'self';")
    assert "unsafe" not in headers["content-security-policy"]
    assert headers["cache-control"] == "no-store"


def test_the_first_admins_link_works_once(client, db):
    with db.write() as tx:
        link = links.issue(tx)
    assert client.post("/welcome/guessed", data=LOGIN).status_code == 404
    assert "at least 12" in client.post(link, data=LOGIN | {"password": "short"}).text
    client.post(link, data=LOGIN)
    assert client.get("/users").status_code == 200
    assert client.post(link, data=LOGIN | {"name": "second"}).status_code == 404


def test_the_console_resets_a_lost_password(client, user, deployment):
    assert deployment.run("reset-password", "nobody").returncode == 2
    password = deployment.run("reset-password", LOGIN["name"]).stdout.strip()
    assert client.post("/sign-in", data=LOGIN).status_code == 422
    client.post("/sign-in", data=LOGIN | {"password": password})
    assert is_signed_in(client)


def test_a_password_set_by_an_admin_lifts_a_lock_out(client, pages, user):
    for _ in range(5):
        client.post("/sign-in", data=LOGIN | {"password": "forgotten"})
    assert client.post("/sign-in", data=LOGIN).status_code == 429

    reset = {"role": "planner", "password": "a new invented password"}
    assert "stays out while disabled" in pages.post(f"/users/{user['id']}", reset | {"disabled": "yes"}).text
    assert "can sign in with the new password" in pages.post(f"/users/{user['id']}", reset).text

    client.post("/sign-in", data=LOGIN | {"password": "a new invented password"})
    assert is_signed_in(client)
