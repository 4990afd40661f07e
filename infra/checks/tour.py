"""Every action and every door, once, as their users would call them."""

import json
import re
from urllib.parse import urlencode

from .processes import expect
from .service import API, FORM, Reply, Service


def legacy_calls(service: Service) -> None:
    def get(query: str, status: int) -> str:
        reply = service.send("GET", f"{API}?key={service.key}&{query}").must_be(status)
        expect(reply.headers["Content-Type"], "application/xml; charset=utf-8", "the media type")
        return reply.text

    create = "action=create&username=mlee&password=&firstname=Mia&lastname=Lee&database_id=P1234&campus=Senior,Junior"
    expect("<id>1</id>" in get(create, 201), True, "the first id")
    get(create, 409)
    get("action=update&user_id=1&alt_email=mia%40example.net", 201)
    expect("<campus>Senior,Junior</campus>" in get("action=read&username=MLEE", 200), True, "both campuses")
    expect("mia@example.net" in get("action=list&database_id=P1234", 200), True, "the update in the list")
    get("action=delete&username=mlee", 201)
    get("action=delete&username=mlee", 404)
    service.send("GET", f"{API}?key=wrong&action=list").must_be(401)
    service.send("GET", "/health").must_be(200)


def history_and_batch(service: Service) -> None:
    service.call("restore", user_id=1, username="mia").must_be(201)
    operations = [
        {"action": "create", "username": "zoë", "firstname": "Zoë", "password": "correct horse"},
        {"action": "delete", "user_id": 1, "version": 4},
    ]
    path, headers = f"{API}?action=batch&format=json", {"Authorization": f"Bearer {service.key}"}
    results = service.send("POST", path, json.dumps({"operations": operations}), headers).must_be(200).json()["results"]
    expect([result["code"] for result in results], [201, 201], "the batch's results")
    changes = service.call("history", user_id=1).must_be(200).json()["changes"]
    expect([change["action"] for change in changes], ["delete", "restore", "delete", "update", "create"], "history")
    service.call("purge", user_id=1).must_be(201)
    expect(service.call("list", deleted=1).must_be(200).json()["users"], [], "deleted users after the purge")
    service.call("verify", username="ZOË", password="correct horse").must_be(200)
    service.call("verify", username="zoë", password="wrong").must_be(403)


def keys(service: Service) -> None:
    """Leaves the service with a new main key."""
    reader = service.call("key_create", name="reader", scope="read").must_be(201).json()["key"]["value"]
    service.call("list", key=reader).must_be(200)
    service.call("delete", key=reader, username="zoë").must_be(403)
    service.call("key_revoke", name="reader").must_be(201)
    expect(service.call("key_list").must_be(200).json()["keys"], [], "keys after the revocation")
    service.key = service.call("key_set_main").must_be(201).json()["key"]["value"]
    service.call("list").must_be(200)


def admin_page(service: Service) -> None:
    cookie = (
        service.send("POST", "/admin/login", urlencode({"key": service.key}), FORM).must_be(303).headers["Set-Cookie"]
    )
    expect(cookie.endswith("HttpOnly; SameSite=Strict; Secure"), True, "the cookie's attributes")
    session = {**FORM, "Cookie": f"other=1; {cookie.split(';')[0]}"}
    page = service.send("GET", "/admin/users/new", headers=session).must_be(200)
    expect("default-src 'none'" in page.headers["Content-Security-Policy"], True, "the policy")
    form = {"username": "by hand", "firstname": "Zoë & <b>"}
    service.send("POST", "/admin/users/new", urlencode(form), session).must_be(403)
    form["csrf"] = re.findall('name="csrf" value="([^"]+)"', page.text)[0]
    service.send("POST", "/admin/users/new", urlencode(form), session).must_be(303)
    download = service.send("GET", "/admin/users.csv?q=by+hand", headers=session).must_be(200).text
    expect(download.startswith("\ufeffuser_id,") and "Zoë & <b>" in download, True, "the download")
    service.send("GET", "/admin/users").must_be(303)


def scim(service: Service) -> None:
    def send(method: str, path: str, status: int, body: object = None) -> Reply:
        headers = {"Authorization": f"Bearer {service.key}", "Content-Type": "application/scim+json"}
        return service.send(method, f"/scim/v2/{path}", json.dumps(body) if body else "", headers).must_be(status)

    user = f"Users/{send('POST', 'Users', 201, {'userName': 'by scim', 'externalId': 'E1'}).json()['id']}"
    patched = send("PATCH", user, 200, {"Operations": [{"op": "Replace", "path": "active", "value": "False"}]})
    expect((patched.json()["active"], patched.headers["ETag"]), (False, 'W/"2"'), "the patched user")
    found = send("GET", "Users?" + urlencode({"filter": 'externalId eq "E1"'}), 200).json()
    expect(found["totalResults"], 1, "users with the external id")
    send("PUT", user, 200, {"userName": "renamed"})
    send("GET", "Users?startIndex=2", 200)
    send("DELETE", user, 204)


def everything(service: Service) -> None:
    for part in (legacy_calls, history_and_batch, admin_page, scim, keys):
        part(service)
