// Asking for a thing: by picture, text or voice.

import { call, Refusal } from "./api.js";
import { showStop } from "./banners.js";
import { attempt, button, capital, card, field, form, h, notify, select } from "./dom.js";
import { drawRequests, named, picture } from "./queue.js";
import { record } from "./sound.js";

const USUAL = ["cup", "bottle", "cell phone", "remote", "book", "spoon", "apple", "teddy bear"];
const lastPlace = () => localStorage.getItem("place") ?? "";

/** The second tap. @param {Element} node @param {Wish[]} wishes @param {Me} me @param {() => void} done */
export function confirm(node, wishes, me, done) {
  const key = crypto.randomUUID(); // the same for each try, so that a retry adds nothing
  const likely = [wishes[0].place, lastPlace(), "nurse station"].find((p) => me.places.includes(p));
  const place = me.places.length
    ? select(likely || me.places.length === 1 ? me.places : ["", ...me.places], likely)
    : h("input", { required: true, maxlength: 60, value: wishes[0].place || lastPlace() });
  const unknown = wishes.find((w) => w.place && me.places.length && !me.places.includes(w.place));
  if (unknown) notify(`There is no place "${unknown.place}". Check where it should go.`, "bad");
  const elsewhere = (/** @type {Wish} */ wish) =>
    wish.place !== wishes[0].place && me.places.includes(wish.place) ? wish.place : "";
  const urgent = h("input", { type: "checkbox" });
  const send = async () => {
    for (const [index, wish] of wishes.entries()) {
      const body = { ...wish, place: elsewhere(wish) || place.value, urgent: urgent.checked };
      await call("POST", "requests", body, { key: `${key}-${index}` }).catch((error) => {
        if (!(error instanceof Refusal) || error.status) throw error;
        throw new Error("the server does not answer. Tap again; it will not be brought twice");
      });
    }
    localStorage.setItem("place", place.value);
    done();
    if (window.Notification?.permission === "default") Notification.requestPermission();
  };
  const sheet = form(
    "Bring it",
    send,
    ...wishes.map((wish) =>
      h(
        "p",
        { class: "wish" },
        picture(wish.item),
        capital(named(wish)),
        elsewhere(wish) && ` to ${wish.place}`,
      ),
    ),
    me.role !== "patient" && field("To", place),
    me.role !== "patient" && h("label", { class: "check" }, urgent, "Urgent"),
  );
  sheet.append(button("Back", done));
  node.replaceChildren(sheet);
  sheet.querySelector("button")?.focus();
}

/** @param {any} meaning @param {(wishes: Wish[]) => void} choose */
function act(meaning, choose) {
  if (["stop", "help"].includes(meaning.intent)) showStop(meaning.stop_confirmed);
  if (meaning.intent === "help") {
    notify("An alert is on the ward app. Spot is not a medical alarm: use the call bell.", "bad");
  } else if (meaning.reply) notify(meaning.reply, "bad");
  else if (!meaning.wishes.length && meaning.intent !== "stop") {
    notify(meaning.text ? `No item in "${meaning.text}".` : "Nothing was heard.", "bad");
  }
  if (meaning.wishes.length) choose(meaning.wishes);
}

/** @param {(wishes: Wish[]) => void} choose */
export function textForm(choose) {
  const text = h("input", { required: true, maxlength: 500, autocomplete: "off" });
  const send = async () => {
    act(await call("POST", "understand", { text: text.value, place: lastPlace() }), choose);
    text.value = "";
  };
  return form("Ask", send, field("Or type it", text));
}

/** @param {(wishes: Wish[]) => void} choose */
export function voiceButton(choose) {
  /** @type {(() => void) | null} */
  let finish = null;
  const listen = async () => {
    finish = () => {};
    try {
      const recording = await record();
      finish = recording.stop;
      node.textContent = "Listening. Tap when done";
      const wav = await recording.wav;
      node.textContent = "One moment…";
      const path = `speech?place=${encodeURIComponent(lastPlace())}`;
      act(await call("POST", path, wav, { timeoutMs: 30_000 }), choose);
    } finally {
      finish = null;
      node.textContent = "Speak";
    }
  };
  const click = () => (finish ? finish() : attempt(listen));
  const node = h("button", { type: "button", "aria-live": "polite", click }, "Speak");
  return node;
}

/** @param {Me} me @returns {View} */
export function askView(me) {
  const [panel, list] = [h("div"), h("div", { "aria-live": "polite" })];
  const isStaff = me.role !== "patient";
  const choose = (/** @type {Wish[]} */ wishes) => confirm(panel, wishes, me, offer);
  const tiles = (/** @type {string[]} */ items) =>
    h(
      "div",
      { class: "tiles" },
      ...items.map((item) =>
        button([picture(item), capital(item)], () => choose([{ item, colour: "", place: "" }])),
      ),
    );
  const offer = () => {
    const usual = [...new Set([...me.taught, ...USUAL])].filter((item) => me.items.includes(item));
    const first = isStaff ? usual.slice(0, 12) : me.items;
    const rest = me.items.filter((item) => !first.includes(item));
    const hadFocus = panel.contains(document.activeElement);
    panel.replaceChildren(
      tiles(first),
      rest.length ? h("details", {}, h("summary", {}, "More things"), tiles(rest)) : "",
      isStaff
        ? h("div", { class: "words" }, textForm(choose), voiceButton(choose))
        : h(
            "p",
            {},
            'For anything else, or for help, use the call bell. To stop Spot, say "stop".',
          ),
    );
    if (hadFocus) panel.querySelector("button")?.focus({ preventScroll: true });
  };
  offer();
  const title = isStaff ? "What shall Spot bring?" : `What shall Spot bring to ${me.places[0]}?`;
  const yours = card("Your requests", list);
  return {
    node: h("div", { class: "columns ask" }, card(title, panel), yours),
    update: (state) => {
      const own = state.requests.filter((request) => request.asked_by === me.name);
      yours.classList.toggle(
        "first",
        own.some((request) => !request.ended_at),
      );
      drawRequests(list, own, me);
    },
  };
}
