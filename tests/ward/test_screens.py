"""Every screen in headless Chromium, with a mock of the robot's stack."""

from dataclasses import replace

import pytest
import soundfile
from playwright.sync_api import expect
from support.ros import wait_until
from support.speech_models import whisper_folder
from support.things import photos_of
from support.voice import synthesise
from support.ward import photograph, running_ward, serious_faults

from spot_fetch.interaction.alerts import Alert
from spot_fetch.interaction.dialogues import Question
from spot_fetch.interaction.speech.audio import RATE_HZ
from spot_fetch.interaction.watch.status import Job
from spot_fetch.perception.things.store import ThingStore
from spot_fetch_bench.harness.browser import DESK, PHONE, WATCH, chromium, logged_in

expect.set_options(timeout=60_000)
MARKUP = '<img src=x onerror="document.title=1">'


@pytest.fixture
def ward(tmp_path):
    with running_ward(tmp_path) as running:
        yield running


def tap(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def test_every_screen_is_accessible_by_day_and_night_and_shows_text_as_text(ward):
    server, robot = ward
    robot.stack.now = replace(
        robot.stack.now,
        alerts=(Alert(id=1, kind="help", text=MARKUP, place="bed 1", position_m=(5, 3)),),
        question=Question("Is this the right item?", "yes-no", "right-item"),
        held=(Job(9, "scissors", place="bed 1"),),
    )
    with chromium() as browser:
        for size, screens in {
            WATCH: ["watch"],
            PHONE: ["ask", "desk", "history", "map", "admin"],
            DESK: ["desk", "history", "map", "admin"],
        }.items():
            page, strays = logged_in(browser, server.url, "admin", server.password, size), []
            page.on("pageerror", strays.append)
            page.on("request", lambda r, seen=strays: server.url in r.url or seen.append(r.url))
            page.emulate_media(color_scheme="dark" if size == DESK else "light")
            for screen in screens:
                page.goto(f"{server.url}/#{screen}")
                expect(page.get_by_text(MARKUP)).to_be_visible()
                expect(page.get_by_role("button", name="Stop Spot")).to_be_in_viewport()
                assert serious_faults(page) == []
                photograph(page, f"busy-{screen}-{size[0]}")
            assert strays == []
            page.close()
        wait_until(lambda: ("shown", 1) in robot.stack.calls, "Spot to know of the screen")
        page = logged_in(browser, server.url, "staff", server.password, PHONE)
        for name in ("Allow", "No", "I will go and look"):
            tap(page, name)
        wait_until(lambda: not robot.stack.now.alerts, "the alert to close")
        assert {("allow", 9, True), ("answer", "no")} <= set(robot.stack.calls)
        server.close()
        expect(page.get_by_text("No link to the ward server")).to_be_visible()
        tap(page, "Stop Spot")
        expect(page.get_by_text("NOT confirmed")).to_be_visible()
        server.start()
        expect(page.get_by_text("No link to the ward server")).to_be_hidden()
        tap(page, "Log out")
        expect(page.get_by_label("Password")).to_be_visible()
        assert serious_faults(page) == []


def test_a_thing_is_taught_in_the_app_and_a_patient_asks_for_it_by_their_beds_code(ward):
    (server, robot), photos = ward, photos_of("bear_plushie")[:3]
    with chromium() as browser:
        page = logged_in(browser, f"{server.url}/#admin", "admin", server.password, DESK)
        page.get_by_label("Name of the thing").fill("Bruno")
        page.get_by_label("Add photos").set_input_files(photos)
        expect(page.get_by_text("3 photos so far")).to_be_visible()
        tap(page, "Teach")
        expect(page.get_by_alt_text("What was cut out")).to_be_visible()
        photograph(page, "taught")
        wait_until(ThingStore(robot.stack.site).things, "the thing to reach the robot")
        page.reload()
        page.get_by_role("checkbox", name="Bruno").check()
        tap(page, "Make a code")
        bed = browser.new_page(viewport={"width": PHONE[0], "height": PHONE[1]})
        bed.goto(page.get_by_alt_text("QR code").get_attribute("data-url"))
        for name in ("Bruno", "Bring it"):
            bed.get_by_role("button", name=name).press("Enter")
        expect(bed.get_by_text("Searching, about 3 min")).to_be_visible()
        assert (str(robot.stack.now.jobs[0]), serious_faults(bed)) == ("Bruno to bed 1", [])
        photograph(bed, "bed")
        tap(page, "Forget")
        tap(page, "Tap again")
        wait_until(lambda: not ThingStore(robot.stack.site).things(), "the robot to forget it")
    assert not [p for p in server.data.rglob("*") if p.is_file() and b"JFIF" in p.read_bytes()]


def test_a_request_is_spoken_into_the_phone(ward, tmp_path):
    whisper_folder()
    (server, robot), wav = ward, tmp_path / "request.wav"
    soundfile.write(wav, synthesise("Please bring me the bottle."), RATE_HZ)
    flags = "--use-fake-ui-for-media-stream", "--use-fake-device-for-media-stream"
    with chromium(*flags, f"--use-file-for-fake-audio-capture={wav}%noloop") as browser:
        page = logged_in(browser, server.url, "staff", server.password, PHONE)
        tap(page, "Speak")
        page.get_by_role("button", name="Bring it").click(timeout=90_000)
        assert wait_until(lambda: robot.stack.now.jobs, "the job")[0].item == "bottle"
