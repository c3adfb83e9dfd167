"""`sim --serve` in headless Chromium: the whole stack, the twin, the broker and the server."""

import json
import math
import re
import subprocess
import threading

import yaml
from playwright.sync_api import expect
from support.ros import end, wait_until
from support.ward import photograph, serious_faults

from spot_fetch.resources import package_file
from spot_fetch_bench.harness.browser import DESK, PHONE, WATCH, chromium, logged_in

expect.set_options(timeout=400_000)
# On the map, whose origin is Spot's start: across the straight way from the nurse to the table.
ZONE_M = [(0.9, -0.1), (1.3, -0.1), (1.3, 1.1), (0.9, 1.1)]


def tap(page, name):
    page.get_by_role("button", name=name, exact=True).click(timeout=400_000)


def ask_the_page(page, route):
    return page.evaluate(
        "(route) => fetch(`/api/v1/${route}`).then((reply) => reply.json())", route
    )


def scenario_file(folder):
    scenario = yaml.safe_load(package_file("config/scenarios/one-room.yaml").read_text())
    ward, corners_m = scenario["ward"], [[0, 0], [7, 0], [7, 5], [0, 5]]
    ward["walls"] = [{"start_m": corners_m[i - 1], "end_m": corners_m[i]} for i in range(4)]
    ward["start"] = {"x_m": 2.6, "y_m": 2.6}
    for thing in (*ward["furniture"], *ward["items"]):
        thing["x_m"], thing["y_m"] = thing["x_m"] + 2, thing["y_m"] + 1.2
    (folder / "room.yaml").write_text(json.dumps(scenario))
    return folder / "room.yaml"


def test_staff_ask_confirm_stop_reset_and_draw_a_zone_that_spot_avoids(tmp_path):
    command = ["spot-fetch", "sim", scenario_file(tmp_path), "--serve", "--headless"]
    sim = subprocess.Popen(
        [*command, "--conditions", "ideal"],
        cwd=tmp_path,
        stdout=subprocess.PIPE,
        text=True,
        start_new_session=True,
    )
    lines = []
    threading.Thread(target=lambda: lines.extend(sim.stdout), daemon=True).start()
    try:
        printed = r"▀.*is at (\S+)\n.*password (\w+)"
        wait_until(lambda: "password" in "".join(lines) or sim.poll(), "the login", 200)
        login = re.search(printed, "".join(lines), re.DOTALL)
        with chromium() as browser:
            use_the_app(browser, *login.groups())
    finally:
        end(sim)
        print("".join(lines))
    assert not [line for line in lines if "referee" in line]  # it names each contact


def use_the_app(browser, url, password):
    desk = logged_in(browser, f"{url}/#map", "admin", password, DESK)
    wait_until(lambda: desk.wait_for_timeout(500) or is_idle(desk), "the mapping", 400)
    desk.get_by_label("Kind").select_option("Keep-out zone")
    desk.get_by_label("Name", exact=True).fill("wet floor")
    for x_m, y_m in ZONE_M:
        to_screen = (
            "(svg, [x, y]) => new DOMPoint(x, -y).matrixTransform(svg.getScreenCTM()).toJSON()"
        )
        at = desk.get_by_role("img", name="Map of the ward").evaluate(to_screen, [x_m, y_m])
        desk.mouse.click(at["x"], at["y"])
    tap(desk, "Add to the map")
    expect(desk.get_by_text("Keep-out zone: wet floor")).to_be_visible()
    wait_until(lambda: robot_of(desk)["up_to_date"], "the zone to reach Spot")
    photograph(desk, "map")
    desk.get_by_role("link", name="Desk").click()

    watch = logged_in(browser, url, "staff", password, WATCH)  # now, for the job is short
    phone = logged_in(browser, url, "staff", password, PHONE)
    wait_until(lambda: ask_the_page(phone, "me")["places"], "the nurse station")
    photograph(phone, "ask")
    tap(phone, "Cup")
    photograph(phone, "bring-it")
    tap(phone, "Bring it")
    wait_until(lambda: robot_of(phone)["state"] != "Idle", "Spot to set off")
    photograph(watch, "watch")
    tap(watch, "Stop Spot")
    expect(watch.get_by_text("has confirmed the stop")).to_be_visible()
    expect(desk.get_by_text("Halted: Stop was pressed")).to_be_visible()
    photograph(watch, "watch-stopped")
    tap(desk, "Reset…")
    photograph(desk, "desk-stopped")
    tap(desk, "Yes, go on")

    track = []

    def is_asking():
        robot = robot_of(desk)
        track.append(robot["pose"][:2])
        if robot["state"] == "Bringing":  # a quick twin can pass the zone between two poses
            track.extend(robot["route_m"])
        if robot["state"] == "Bringing" and len(robot["route_m"]) > 1 and robot["pose"][0] > 1.6:
            photograph(desk, "desk")
        desk.wait_for_timeout(150)
        return robot["question"] and robot["question"]["topic"] == "right-item"

    wait_until(is_asking, "Spot at the nurse", 400)
    photograph(phone, "there")
    tap(phone, "Yes")
    expect(phone.get_by_text("Delivered at")).to_be_visible()
    assert [serious_faults(page) for page in (watch, phone, desk)] == [[], [], []]
    beside = [y_m for x_m, y_m in track if math.isclose(x_m, 1.1, abs_tol=0.55)]
    assert beside and not [y_m for y_m in beside if ZONE_M[0][1] - 0.1 < y_m < ZONE_M[2][1] + 0.1]


def robot_of(page):
    return ask_the_page(page, "state")["robots"][0]


def is_idle(page):
    return robot_of(page)["state"] == "Idle" and ask_the_page(page, "map")["image"]
