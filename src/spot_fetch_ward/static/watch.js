// Four tiles, for a watch: status, voice, text and stop.

import { confirm, textForm, voiceButton } from "./ask.js";
import { stopButton } from "./banners.js";
import { button, h } from "./dom.js";
import { condition, drawRequests, progress } from "./queue.js";

/** @param {Me} me @returns {View} */
export function watchView(me) {
  const [panel, list] = [h("div", { class: "sheet" }), h("div")];
  const home = () => panel.replaceChildren();
  const choose = (/** @type {Wish[]} */ wishes) => confirm(panel, wishes, me, home);
  const open = (/** @type {Element} */ part) => panel.replaceChildren(part, button("Back", home));
  const status = button("Status", () => open(list));
  const text = button("Type", () => {
    open(textForm(choose));
    panel.querySelector("input")?.focus();
  });
  const tiles = h("div", { class: "four" }, status, voiceButton(choose), text, stopButton());
  return {
    node: h("div", { class: "watch" }, panel, tiles),
    update: (state) => {
      const own = state.requests.filter((request) => request.asked_by === me.name);
      const waiting = own.find((request) => !request.ended_at);
      const [tone, words] = state.robots.length ? condition(state.robots[0]) : ["bad", "No robot"];
      status.className = tone;
      status.textContent = waiting && tone !== "bad" ? progress(waiting) : words;
      drawRequests(list, own, me);
    },
  };
}
