// Building the page. Text only ever becomes text nodes.

/** @typedef {Node | string | false | null | undefined | 0} Child */
/** @typedef {Record<string, string | number | boolean | ((event: any) => unknown) | undefined>} Attributes */

/** @template {Element} E @param {E} node @param {Attributes} attributes @param {Child[]} children */
function fill(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === "function") node.addEventListener(name, value);
    else if (value !== false && value !== undefined) {
      node.setAttribute(name, value === true ? "" : String(value));
    }
  }
  node.append(...present(children));
  return node;
}

/** @param {Child[]} children */
function present(children) {
  return /** @type {(Node | string)[]} */ (children.filter(Boolean));
}

/**
 * @template {keyof HTMLElementTagNameMap} T
 * @param {T} tag @param {Attributes} attributes @param {Child[]} children
 */
export function h(tag, attributes = {}, ...children) {
  return fill(document.createElement(tag), attributes, children);
}

/**
 * @template {keyof SVGElementTagNameMap} T
 * @param {T} tag @param {Attributes} attributes @param {Child[]} children
 */
export function svg(tag, attributes = {}, ...children) {
  return fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
}

/** @param {string} id */
export function byId(id) {
  return /** @type {HTMLElement} */ (document.getElementById(id));
}

/** @type {WeakMap<Element, string>} */
const drawn = new WeakMap();

/**
 * Draws only if `data` has changed, so that screen readers do not repeat it. The focus stays.
 * @param {Element} node @param {unknown} data @param {() => Child[]} make
 */
export function redraw(node, data, make) {
  const key = JSON.stringify(data);
  if (drawn.get(node) === key) return;
  drawn.set(node, key);
  const focus = node.contains(document.activeElement) && document.activeElement;
  const name = (/** @type {Element} */ e) => e.getAttribute("aria-label") ?? e.textContent;
  node.replaceChildren(...present(make()));
  if (focus) [...node.querySelectorAll("button")].find((b) => name(b) === name(focus))?.focus();
}

/** @param {string} text @param {"good" | "bad" | "note"} tone */
export function notify(text, tone = "note") {
  const close = () => byId("notice").replaceChildren();
  const banner = h("div", { class: `banner ${tone}` }, h("p", {}, text), button("Close", close));
  byId("notice").replaceChildren(banner);
  if (tone !== "bad") setTimeout(() => banner.remove(), 8000);
}

/** Runs `work`, and shows why it failed. @param {() => unknown} work */
export async function attempt(work) {
  try {
    await work();
  } catch (error) {
    notify(sentence(error instanceof Error ? error.message : String(error)), "bad");
  }
}

/** A second tap does nothing while the first is at work. @param {() => unknown} work */
function once(work) {
  let busy = false;
  return async (/** @type {Event} */ event) => {
    event.preventDefault();
    if (busy) return;
    busy = true;
    await attempt(work);
    busy = false;
  };
}

/** @param {Child | Child[]} label @param {() => unknown} work @param {Attributes} attributes */
export function button(label, work, attributes = {}) {
  return h("button", { type: "button", click: once(work), ...attributes }, ...[label].flat());
}

/** @param {string} submit @param {() => unknown} work @param {Child[]} fields */
export function form(submit, work, ...fields) {
  return h("form", { submit: once(work) }, ...fields, h("button", { class: "primary" }, submit));
}

/** @param {string} label @param {Element} control */
export function field(label, control) {
  return h("label", {}, h("span", {}, label), control);
}

/** @param {string[]} options @param {string} chosen */
export function select(options, chosen = "") {
  const all = options.map((value) => h("option", { value, selected: value === chosen }, value));
  return h("select", { required: true }, ...all);
}

/** @param {string} title @param {Child[]} children */
export function card(title, ...children) {
  return h("section", { class: "card", "aria-label": title }, h("h2", {}, title), ...children);
}

/** @param {string[]} headings @param {Child[][]} rows */
export function table(headings, rows) {
  const cells = (/** @type {Child[]} */ row) => row.map((cell) => h("td", {}, cell));
  return h(
    "table",
    {},
    h("thead", {}, h("tr", {}, ...headings.map((text) => h("th", { scope: "col" }, text)))),
    h("tbody", {}, ...rows.map((row) => h("tr", {}, ...cells(row)))),
  );
}

/** @param {string} text */
export function capital(text) {
  return text.charAt(0).toUpperCase() + text.slice(1);
}

/** @param {string} text */
export function sentence(text) {
  return capital(text) + (/[.?!]"?$/.test(text) ? "" : ".");
}

/** @param {string} iso @param {boolean} withDay */
export function clock(iso, withDay = false) {
  return new Date(iso).toLocaleString([], {
    dateStyle: withDay ? "short" : undefined,
    timeStyle: "short",
  });
}
