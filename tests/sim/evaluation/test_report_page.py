from html.parser import HTMLParser

from spot_fetch_sim.evaluation.report_page import report_page

NASTY = '<script src="x">&amp;</script>'
JOB = {"item": NASTY, "outcome": "failed", "reason": NASTY}
REPORT = {
    "version": 1,
    "success": False,
    "problems": [NASTY],
    "delivered": 0,
    "requested": 1,
    "collisions": 0,
    "min_person_distance_m": 0.5,
    "coverage": 0.99,
    "walked_m": 12.0,
    "sim_time_s": 200.0,
    "stack_cores": 0.5,
    "stack_memory_mb": [[0, 900, 700]],
    "states": ["IDLE", NASTY, "IDLE"],
    "state_times_s": [0.0, 50.0, 175.0],
    "jobs": [JOB | {"asked_s": 40.0, "started_s": 50.0, "ended_s": 175.0}],
    "stops": [NASTY],
    "stop_times_s": [61.0],
}


class Page(HTMLParser):
    def __init__(self, text):
        super().__init__()
        self.tags, self.texts = [], []
        self.feed(text)

    def handle_starttag(self, tag, attrs):
        self.tags.append((tag, dict(attrs)))

    def handle_data(self, data):
        self.texts.append(data)


def test_text_stays_text_and_nothing_is_loaded_from_elsewhere():
    page = Page(report_page(REPORT, b"png"))
    assert sum(NASTY in text for text in page.texts) == 5
    assert "script" not in {tag for tag, _ in page.tags}
    sources = [attrs[key] for _, attrs in page.tags for key in ("src", "href") if key in attrs]
    assert sources == ["data:image/png;base64,cG5n"]


def test_times_are_summed_and_drawn_to_scale():
    page = Page(report_page(REPORT, b""))
    assert {"1:15", "2:05", "0:10", "1:01"} <= set(page.texts)
    assert "left:25.00%;width:62.50%" in [attrs.get("style") for _, attrs in page.tags]
