// Lists of requests, and a robot's state in words.

import { call } from "./api.js";
import { button, capital, clock, h, redraw, sentence } from "./dom.js";

/** @type {Record<string, string>} */
const PICTURES = {
  apple: "🍎",
  banana: "🍌",
  book: "📖",
  bottle: "🥤",
  bowl: "🥣",
  broccoli: "🥦",
  carrot: "🥕",
  "cell phone": "📱",
  cup: "☕️",
  donut: "🍩",
  fork: "🍴",
  "hair drier": "💨",
  "hot dog": "🌭",
  knife: "🔪",
  mouse: "🖱️",
  orange: "🍊",
  remote: "📺",
  sandwich: "🥪",
  scissors: "✂️",
  spoon: "🥄",
  "sports ball": "🎾",
  "teddy bear": "🧸",
  toothbrush: "🪥",
  vase: "🏺",
  "wine glass": "🍷",
  gloves: "🧤",
  tissues: "🧻",
  dressing: "🩹",
  dressings: "🩹",
  glasses: "👓",
  mug: "☕️",
  pen: "🖊️",
  shoe: "👟",
  slippers: "🥿",
  socks: "🧦",
  keys: "🔑",
};

/** @param {string} item */
export function picture(item) {
  const names = [item.toLowerCase(), ...item.toLowerCase().split(" ").reverse()];
  const known = names.find((name) => Object.hasOwn(PICTURES, name));
  return h("span", { class: "picture", "aria-hidden": "true" }, known ? PICTURES[known] : "📦");
}

/** @param {Wish} wish */
export function named(wish) {
  return `${wish.colour} ${wish.item}`.trim();
}

/** @param {FetchRequest} request */
export function progress(request) {
  if (request.arrived) return "Spot is there";
  if (request.status === "failed") return sentence(`not brought: ${request.reason}`);
  if (request.ended_at) return `${capital(request.status)} at ${clock(request.ended_at)}`;
  const when = request.eta_s ? `about ${request.eta_s / 60} min` : "no robot can work just now";
  const where = request.position ? `Number ${request.position} in the queue` : request.stage;
  return `${where || "With Spot"}, ${when}`;
}

/** @param {Robot} robot @returns {[string, string]} a tone, and words */
export function condition(robot) {
  if (!robot.online) return ["bad", "Not connected"];
  if (robot.halt_reason) return ["bad", sentence(`halted: ${robot.halt_reason}`)];
  return [robot.state === "Idle" ? "good" : "warn", capital(robot.detail || robot.state)];
}

/** @param {Element} node @param {FetchRequest[]} requests @param {Me} me */
export function drawRequests(node, requests, me) {
  redraw(node, requests, () => [
    requests.length
      ? h("ul", { class: "requests" }, ...requests.map((request) => entry(request, me)))
      : h("p", { class: "quiet" }, "Nothing is on its way."),
  ]);
}

/** @param {FetchRequest} request @param {Me} me */
function entry(request, me) {
  const path = `requests/${request.id}`;
  const what = `${capital(named(request))} to ${request.place}`;
  const urgency = request.urgent ? "Not urgent" : "Urgent";
  return h(
    "li",
    { class: request.arrived ? "arrived" : request.status },
    picture(request.item),
    h(
      "div",
      {},
      h("b", {}, what),
      request.urgent && h("mark", {}, "Urgent"),
      h("p", {}, progress(request)),
    ),
    request.status === "queued" &&
      me.role !== "patient" &&
      button(urgency, () => call("PATCH", path, { urgent: !request.urgent }), {
        "aria-label": `${urgency}: ${what}`,
      }),
    !request.ended_at &&
      button("Cancel", () => call("POST", `${path}/cancel`), { "aria-label": `Cancel: ${what}` }),
  );
}
