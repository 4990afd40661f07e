"""Two outside SCIM conformance suites, against a real server."""

import json
import re
from collections import Counter

from .processes import TOOLS, cargo_build, expect, run
from .service import local_server


def main() -> None:
    with local_server(cargo_build("rollbook", "--bin", "rollbook")) as local:
        url = f"{local.service.url}/scim/v2"
        key = local.service.call("key_create", name="suites", scope="write").must_be(201).json()["key"]["value"]

        output = run([TOOLS / "checks/bin/scim2", "--url", url, "--header", f"Authorization: Bearer {key}", "test"])
        results = Counter(re.findall(r"^([A-Z]{5,}) ", output, re.MULTILINE))
        expect((list(results), results["SUCCESS"] > 50), (["SUCCESS"], True), f"scim2 test said\n{output}\nand so")
        print(f"scim2 test: {dict(results)}")

        options = ["--token", key, "--resource", "User", "--strict", "--i-accept-side-effects", "--json-output"]
        summary = json.loads(run([TOOLS / "checks/bin/scim-sanity", "probe", url, *options]))["summary"]
        expect(
            (summary["failed"] + summary["errors"] + summary["warnings"], summary["passed"] > 10), (0, True), "probe"
        )
        print(f"scim-sanity probe: {summary}")


if __name__ == "__main__":
    main()
