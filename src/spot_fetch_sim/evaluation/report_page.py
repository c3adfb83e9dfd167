"""A run's report as one HTML file that loads nothing else."""

import base64
from collections import Counter
from collections.abc import Iterable, Sequence
from html import escape
from typing import Any

_STYLE = """
body { font: 15px/1.45 system-ui, sans-serif; color: #282c34; max-width: 70rem; margin: 0 auto;
  padding: 1rem; }
h1 { font-size: 1.5rem; } h2 { font-size: 1.15rem; margin: 1.8rem 0 .5rem; }
.good { color: #14703f; } .bad { color: #b3202f; }
dl { display: flex; flex-wrap: wrap; gap: .6rem 2.2rem; }
dt { color: #5b6270; font-size: .85rem; } dd { margin: 0; font-size: 1.15rem; }
img { max-width: 100%; }
table { border-collapse: collapse; width: 100%; }
th, td { text-align: left; padding: .25rem .9rem .25rem 0; border-bottom: 1px solid #e2e5ea;
  overflow-wrap: break-word; }
td:has(.track) { width: 55%; }
.track { position: relative; height: .9rem; background: #f1f3f6; }
.track i { position: absolute; height: 100%; min-width: 2px; background: #1e6edc; }
.track i.wait { background: #b9c4d4; } .track i.bad { background: #d72d3c; }
"""
_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"


class _Markup(str):
    """Text that is HTML already. All other text is escaped."""


def report_page(report: dict[str, Any], picture_png: bytes) -> str:
    verdict, mood = ("Success", "good") if report["success"] else ("Failed", "bad")
    picture = base64.b64encode(picture_png).decode()
    problems = [[problem] for problem in report["problems"]]
    stops = zip(map(_clock, report["stop_times_s"]), report["stops"], strict=True)
    return f"""<!doctype html>
<html lang="en"><meta charset="utf-8"><meta name="viewport" content="width=device-width">
<meta name="spot-fetch-report-version" content="{report["version"]:d}">
<meta http-equiv="Content-Security-Policy" content="{_POLICY}">
<title>spot_fetch run: {verdict}</title><style>{_STYLE}</style>
<h1>A run in the twin: <span class="{mood}">{verdict}</span></h1>
<dl>{_figures(report)}</dl>
{"<h2>What the referee found</h2>" + _table([], problems) if problems else ""}
<h2>Map and route</h2>
<img alt="The map that Spot built, and its route" src="data:image/png;base64,{picture}">
<h2>States</h2>{_states(report)}
<h2>Jobs</h2>{_jobs(report)}
<h2>Stops</h2>{_table(["At", "Cause"], stops)}
</html>
"""


def _figures(report: dict[str, Any]) -> str:
    figures = {
        "Delivered": f"{report['delivered']} of {report['requested']}",
        "Contacts": report["collisions"],
        "Nearest person": f"{report['min_person_distance_m']:.2f} m",
        "Floor mapped": f"{report['coverage']:.1%}",
        "Walked": f"{report['walked_m']:.0f} m",
        "Simulated time": _clock(report["sim_time_s"]),
        "Stack's load": f"{report['stack_cores']:.2f} cores",
        "Stack's memory": f"{max(mb for _, mb, _ in report['stack_memory_mb'])} MB",
    }
    if "conditions" in report:  # older reports have none of these
        figures |= {
            "Conditions": report["conditions"],
            "Clock": "follows the wall's" if report["real_time"] else "waits for the stack",
            "Delivered without help": report["autonomous"],
            "Resets by a person": report["resets"],
        }
    return "".join(f"<div><dt>{name}</dt><dd>{value}</dd></div>" for name, value in figures.items())


def _states(report: dict[str, Any]) -> str:
    times_s, spent_s = [*report["state_times_s"], report["sim_time_s"]], Counter[str]()
    spans: dict[str, list[tuple[float, float, str]]] = {}
    for state, start_s, end_s in zip(report["states"], times_s, times_s[1:], strict=False):
        spans.setdefault(state, []).append(
            (start_s, end_s, ("bad" if state in ("ESTOP", "LOST") else ""))
        )
        spent_s[state] += end_s - start_s
    rows = [(state, _clock(spent_s[state]), _track(spans[state], times_s[-1])) for state in spans]
    return _table(["State", "In all", f"0:00 to {_clock(times_s[-1])}"], rows)


def _jobs(report: dict[str, Any]) -> str:
    rows = []
    for job in report["jobs"]:
        asked_s, started_s, ended_s = job["asked_s"], job["started_s"], job["ended_s"]
        mood = "bad" if job["outcome"] not in ("delivered", "done") else ""
        track = _track(
            [(asked_s, started_s, "wait"), (started_s, ended_s, mood)], report["sim_time_s"]
        )
        outcome = ": ".join(filter(None, (job["outcome"], job["reason"])))
        times = _clock(started_s - asked_s), _clock(ended_s - started_s)
        rows.append((job["item"], outcome, *times, track))
    return _table(["Item", "Outcome", "Queued", "Took", "When"], rows)


def _track(spans: Iterable[tuple[float, float, str]], total_s: float) -> _Markup:
    bars = [
        f'<i class="{kind}" title="{_clock(start_s)} to {_clock(end_s)}"'
        f' style="left:{start_s / total_s:.2%};width:{(end_s - start_s) / total_s:.2%}"></i>'
        for start_s, end_s, kind in spans
        if end_s > start_s
    ]
    return _Markup(f'<div class="track">{"".join(bars)}</div>')


def _table(heads: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    def line(tag: str, cells: Sequence[str]) -> str:
        texts = (cell if isinstance(cell, _Markup) else escape(cell) for cell in cells)
        return f"<tr>{''.join(f'<{tag}>{text}</{tag}>' for text in texts)}</tr>"

    body = "".join(line("td", row) for row in rows)
    return f"<table>{line('th', heads)}{body}</table>" if body else "<p>None.</p>"


def _clock(seconds: float) -> str:
    return "{}:{:02}".format(*divmod(round(seconds), 60))
