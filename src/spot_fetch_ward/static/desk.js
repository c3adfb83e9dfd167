// The desk's screens: the ward now, and its history.

import { call } from "./api.js";
import { attempt, button, capital, card, clock, field, h, redraw, select, table } from "./dom.js";
import { MapView } from "./map.js";
import { condition, drawRequests, named } from "./queue.js";

/** @param {Me} me @returns {View} */
export function deskView(me) {
  const [map, robots, queue, more] = [new MapView(), h("div"), h("div"), h("p")];
  const side = h("div", {}, card("Robots", robots), card("Requests", queue, more));
  return {
    node: h("div", { class: "columns wide" }, card("The ward", map.node), side),
    update: (state) => {
      map.update(state);
      const shown = state.robots.map((r) => [r.name, condition(r), r.battery_percent, r.charging]);
      redraw(robots, shown, () =>
        shown.length ? state.robots.map(robotEntry) : [h("p", {}, "No robot has been added.")],
      );
      drawRequests(queue, state.requests, me);
      const unlisted = state.waiting - state.requests.filter((one) => !one.ended_at).length;
      more.textContent = unlisted > 0 ? `${unlisted} more are waiting.` : "";
    },
  };
}

/** @param {Robot} robot */
function robotEntry(robot) {
  const [[tone, words], value] = [condition(robot), robot.battery_percent];
  const meter = { min: 0, max: 100, low: 20, optimum: 100, "aria-hidden": "true" };
  return h(
    "div",
    { class: `robot-entry ${tone}` },
    h("b", {}, robot.name),
    h("p", {}, words),
    value !== null &&
      h(
        "p",
        {},
        h("meter", { ...meter, value }),
        ` Battery ${value}%`,
        robot.charging && ", docked",
      ),
  );
}

/** @param {number | null} seconds */
function duration(seconds) {
  if (seconds === null) return "–";
  return seconds < 120 ? `${Math.round(seconds)} s` : `${Math.round(seconds / 60)} min`;
}

/** @returns {View} */
export function historyView() {
  const [figures, list, days] = [h("div"), h("div"), select(["1", "7", "30", "365"], "7")];
  const showFigures = async () => {
    const sums = await call("GET", `history?days=${days.value}`);
    const causes = Object.entries(sums.failures);
    const headline = [
      ["Delivered", sums.delivered],
      ["Failed", sums.failed],
      ["Cancelled", sums.cancelled],
      ["Median wait", duration(sums.median_wait_s)],
      ["Nine in ten within", duration(sums.nine_in_ten_wait_s)],
    ];
    figures.replaceChildren(
      h("dl", {}, ...headline.map(([k, v]) => h("div", {}, h("dt", {}, k), h("dd", {}, `${v}`)))),
      causes.length
        ? table(
            ["Cause of failure", "Requests"],
            causes.map(([code, count]) => [capital(code.replaceAll("_", " ")), `${count}`]),
          )
        : "",
    );
  };
  const showPage = async (query = "") => {
    const page = await call("GET", `requests${query}`);
    const rows = page.requests.map((/** @type {FetchRequest} */ r) => [
      clock(r.asked_at, true),
      `${capital(named(r))} to ${r.place}`,
      capital([r.status, r.reason].filter(Boolean).join(": ")),
      duration(r.ended_at ? (Date.parse(r.ended_at) - Date.parse(r.asked_at)) / 1000 : null),
    ]);
    list.replaceChildren(
      table(["Asked", "Request", "Outcome", "Took"], rows),
      page.next ? button("Older", () => showPage(`?before=${page.next}`)) : "",
    );
  };
  days.addEventListener("change", () => attempt(showFigures));
  attempt(() => Promise.all([showFigures(), showPage()]));
  const csv = h("a", { href: "/api/v1/history.csv", download: true }, "Export everything as CSV");
  const summary = card("How it has gone", field("Days", days), figures, h("p", {}, csv));
  return { node: h("div", { class: "columns" }, summary, card("All requests", list)) };
}
