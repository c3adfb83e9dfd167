// What every screen shows: Stop, the link, alerts and Spot's questions.

import { call } from "./api.js";
import { button, byId, clock, field, form, h, notify, redraw, sentence } from "./dom.js";
import { announce, beep, canSound } from "./sound.js";

const ALARM_EVERY_MS = 4000;
const NOT_AN_ESTOP = "This is not a certified emergency stop.";
const told = new Set();
let unconfirmed = "";
/** @type {WardState | null} */
let last = null;

/** @param {string} tone @param {string} text @param {(Node | string | false)[]} more */
function banner(tone, text, ...more) {
  return h("div", { class: `banner ${tone}` }, h("p", {}, text), ...more);
}

/** @param {string} name @param {string} deed @param {unknown} body */
function command(name, deed, body) {
  return call("POST", `robots/${encodeURIComponent(name)}/${deed}`, body);
}

/** Unlike other buttons, it works at each tap. */
export function stopButton() {
  const title = `Asks Spot to stop and sit. ${NOT_AN_ESTOP}`;
  return h("button", { type: "button", class: "stop", click: stop, title }, "Stop Spot");
}

async function stop() {
  notify("Stopping Spot…");
  try {
    showStop((await call("POST", "stop", undefined, { timeoutMs: 4000 })).confirmed);
  } catch {
    showStop(false);
  }
}

/** @param {boolean} confirmed */
export function showStop(confirmed) {
  unconfirmed = confirmed ? "" : "Spot has NOT confirmed the stop. Use the robot's own e-stop.";
  if (confirmed) notify(`Spot has confirmed the stop. ${NOT_AN_ESTOP}`, "good");
  else byId("notice").replaceChildren();
  scrollTo(0, 0);
  drawStops();
}

function drawStops() {
  const stopped = (last?.robots ?? []).filter((robot) => robot.online && robot.stop_reason);
  const close = () => {
    unconfirmed = "";
    drawStops();
  };
  redraw(byId("stopped"), [unconfirmed, stopped.map((r) => [r.name, r.stop_reason])], () => [
    unconfirmed && banner("bad", unconfirmed, button("Close", close)),
    ...stopped.map(stopBanner),
  ]);
}

/** It asks in the page, since a dialog would cover Stop. @param {Robot} robot */
function stopBanner({ name, stop_reason: reason }) {
  const choices = h("div", { class: "row" });
  const offer = () => choices.replaceChildren(button("Reset…", ask));
  const ask = () => {
    const keep = button("Keep stopped", offer);
    const go = button("Yes, go on", () => command(name, "reset", { reason }));
    choices.replaceChildren(h("p", {}, "Can you see that all is clear around Spot?"), go, keep);
    keep.focus();
  };
  offer();
  return banner("warn", sentence(`${name} is stopped: ${reason}`), choices);
}

/** @param {Alert} alert */
function alertBanner(alert) {
  const where = alert.place ? ` Near ${alert.place}.` : "";
  return banner(
    "bad",
    `${clock(alert.raised_at)} ${sentence(alert.text)}${where}`,
    button("I will go and look", () => call("POST", `alerts/${alert.id}/acknowledge`)),
  );
}

/** @param {string} name @param {Question} question */
function questionBanner(name, question) {
  const answer = (/** @type {string} */ text) =>
    command(name, "answer", { key: question.key, text });
  const typed = h("input", { required: true, maxlength: 500 });
  const choices =
    question.expects === "yes-no"
      ? h(
          "div",
          { class: "row" },
          button("Yes", () => answer("yes"), { class: "primary" }),
          button("No", () => answer("no")),
        )
      : form("Answer", () => answer(typed.value), field("Your answer", typed));
  const where = question.place ? `, for ${question.place},` : "";
  return banner("note", `Spot${where} asks: ${question.text}`, choices);
}

/** @param {string} name @param {Robot["held"][number]} job */
function heldBanner(name, job) {
  const decide = (/** @type {boolean} */ allow) => command(name, "allow", { job: job.id, allow });
  return banner(
    "warn",
    `May Spot bring the ${job.item} to ${job.place || "its requester"}? It is sharp.`,
    h(
      "div",
      { class: "row" },
      button("Allow", () => decide(true)),
      button("Refuse", () => decide(false)),
    ),
  );
}

/** @param {string} key @param {() => void} work */
function onceFor(key, work) {
  if (!told.has(key)) work();
  told.add(key);
}

/** @param {WardState | null} state null while the server is not heard @param {Me | null} me */
export function drawBanners(state, me) {
  const words = "No link to the ward server. What you see is old, and Stop may not work.";
  redraw(byId("link"), !state, () => [!state && banner("bad", words)]);
  if (!state || !me) {
    if (!me) clear();
    return;
  }
  last = state;
  drawStops();
  const isMute = state.alerts.length > 0 && !canSound();
  redraw(byId("alerts"), [state.alerts, isMute], () => [
    ...state.alerts.map(alertBanner),
    isMute && h("p", {}, "Tap anywhere to turn the alert's sound on."),
  ]);
  for (const alert of state.alerts) {
    onceFor(`alert ${alert.id}`, () => announce(alert.text));
    if (!document.hidden) {
      onceFor(`shown ${alert.id}`, () => call("POST", `alerts/${alert.id}/shown`).catch(() => {}));
    }
  }
  const asking = state.robots.filter((robot) => robot.online);
  redraw(
    byId("questions"),
    asking.map((robot) => [robot.question, robot.held]),
    () =>
      asking.flatMap((robot) => [
        robot.question && questionBanner(robot.name, robot.question),
        ...(robot.held ?? []).map((job) => heldBanner(robot.name, job)),
      ]),
  );
  for (const request of state.requests.filter((one) => one.asked_by === me.name)) {
    if (request.arrived) {
      onceFor(`arrived ${request.id}`, () => announce(`Spot is there with the ${request.item}`));
    } else if (!request.ended_at) {
      told.add(`open ${request.id}`);
    } else if (request.status === "failed" && told.delete(`open ${request.id}`)) {
      announce(`Spot cannot bring the ${request.item}`);
    }
  }
}

function clear() {
  last = null;
  unconfirmed = "";
  for (const id of ["link", "stopped", "alerts", "questions"]) redraw(byId(id), "", () => []);
}

setInterval(() => last?.alerts.length && beep([880, 660, 880]), ALARM_EVERY_MS);
