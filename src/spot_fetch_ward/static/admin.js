// The admin's other work: taught things, beds' codes, users, retention and the audit log.

import { base64, call } from "./api.js";
import {
  attempt,
  button,
  card,
  clock,
  field,
  form,
  h,
  notify,
  select,
  sentence,
  table,
} from "./dom.js";

const PHOTO_PX = 1024;

/**
 * A table that loads itself.
 * @param {string} path @param {string[]} headings
 * @param {(entry: any, reload: () => Promise<void>) => import("./dom.js").Child[]} row
 */
function listing(path, headings, row) {
  const node = h("div");
  const reload = async () => {
    const entries = /** @type {any[]} */ (Object.values(await call("GET", path))[0]);
    const rows = entries.map((entry) => row(entry, reload));
    node.replaceChildren(rows.length ? table(headings, rows) : "");
  };
  attempt(reload);
  return { node, reload };
}

/** It takes a second tap. @param {string} label @param {string} path @param {() => unknown} then */
function remover(label, path, then) {
  let isSure = false;
  const node = button(label, async () => {
    if (isSure) return call("DELETE", path).then(then);
    isSure = true;
    node.textContent = "Tap again";
  });
  return node;
}

/** Smaller, upright, and without the photo's place and time. @param {File} file */
async function reduced(file) {
  const image = await createImageBitmap(file).catch(() => {
    throw new Error(`${file.name} is not a photo that this browser can read`);
  });
  const scale = Math.min(1, PHOTO_PX / Math.max(image.width, image.height));
  const canvas = new OffscreenCanvas(image.width * scale, image.height * scale);
  canvas.getContext("2d")?.drawImage(image, 0, 0, canvas.width, canvas.height);
  return base64(await canvas.convertToBlob({ type: "image/jpeg", quality: 0.9 }));
}

function thingsCard() {
  const things = listing("things", ["Thing", "Also called", "Change"], (thing, reload) => [
    thing.name,
    thing.other_names.join(", "),
    remover("Forget", `things/${encodeURIComponent(thing.name)}`, reload),
  ]);
  const [name, others] = [h("input", { required: true, maxlength: 60 }), h("input")];
  const camera = h("input", { type: "file", accept: "image/*", multiple: true });
  const [count, result] = [h("p", { role: "status" }), h("div", { role: "status" })];
  /** @type {string[]} */
  let photos = [];
  const keep = (/** @type {string[]} */ all) => {
    photos = all;
    count.textContent = `${all.length} photos so far. Take 3 to 10, from different sides.`;
  };
  camera.addEventListener("change", () =>
    attempt(async () => {
      const added = await Promise.all([...(camera.files ?? [])].map(reduced));
      keep([...photos, ...added]);
      camera.value = "";
    }),
  );
  const teach = async () => {
    const other_names = others.value.split(",").filter((text) => text.trim());
    notify("Learning. This takes some seconds.");
    const lesson = { name: name.value, other_names, photos };
    const taught = await call("POST", "things", lesson, { timeoutMs: 120_000 });
    result.replaceChildren(
      h("p", {}, `Taught: ${taught.name}. Check that each picture shows it.`),
      h("img", { src: taught.picture, alt: "What was cut out of each photo" }),
      ...taught.warnings.map((/** @type {string} */ text) => h("p", {}, sentence(text))),
    );
    notify(`Taught: ${taught.name}.`, "good");
    name.value = others.value = "";
    keep([]);
    await things.reload();
  };
  keep([]);
  const names = [field("Name of the thing", name), field("Other names, with commas", others)];
  const lesson = form("Teach", teach, ...names, field("Add photos", camera), count);
  lesson.append(button("Drop the photos", () => keep([])));
  return card("Teach a thing", lesson, result, things.node);
}

/** @param {Me} me */
function bedsCard(me) {
  const beds = listing("beds", ["Place", "May ask for", "Change"], (bed, reload) => [
    bed.place,
    bed.items.join(", "),
    remover("Remove", `beds/${bed.id}`, reload),
  ]);
  const place = me.places.length ? select(me.places) : h("input", { required: true });
  const boxes = me.items.map((value) => h("input", { type: "checkbox", value }));
  const code = h("div", { class: "printed", role: "status" });
  const make = async () => {
    const items = boxes.filter((box) => box.checked).map((box) => box.value);
    if (!items.length) throw new Error("tick what a patient there may ask for");
    const bed = await call("POST", "beds", { place: place.value, items });
    code.replaceChildren(
      h("h3", {}, `Ask Spot for something: ${bed.place}`),
      h("img", { src: bed.qr, alt: `QR code for ${bed.place}`, "data-url": bed.url }),
      h("p", {}, "For help, use the call bell."),
      button("Print it now; it is shown only once", () => print()),
    );
    await beds.reload();
  };
  const choices = boxes.map((box) => h("label", { class: "check" }, box, box.value));
  const allowed = h("fieldset", {}, h("legend", {}, "A patient may ask for"), ...choices);
  return card(
    "Codes for beds",
    form("Make a code", make, field("Bed", place), allowed),
    code,
    beds.node,
  );
}

function usersCard() {
  const name = h("input", { required: true, autocomplete: "off" });
  const password = h("input", { type: "password", required: true, autocomplete: "new-password" });
  const role = select(["staff", "admin"]);
  const path = (/** @type {string} */ user) => `users/${encodeURIComponent(user)}`;
  const users = listing("users", ["User", "Role", "Change"], (user, reload) => [
    user.name,
    user.role,
    h(
      "div",
      { class: "row" },
      button("Log out", async () => {
        await call("PATCH", path(user.name), {});
        notify(`${user.name} is logged out everywhere.`, "good");
      }),
      remover("Remove", path(user.name), reload),
    ),
  ]);
  /** @param {string} method @param {string} route @param {object} more */
  const send = async (method, route, more) => {
    await call(method, route, { role: role.value, password: password.value, ...more });
    name.value = password.value = "";
    await users.reload();
  };
  const fields = [field("User's name", name), field("Password", password), field("Role", role)];
  const adding = form("Add user", () => send("POST", "users", { name: name.value }), ...fields);
  const change = () => adding.reportValidity() && send("PATCH", path(name.value), {});
  adding.append(button("Change this user", change));
  return card("Users", adding, users.node);
}

function recordsCard() {
  const days = h("input", { type: "number", min: 1, max: 3660, required: true });
  const log = listing("audit", ["When", "Who", "What"], (entry) => [
    clock(entry.at, true),
    entry.who,
    [entry.what, entry.detail].filter(Boolean).join(": "),
  ]);
  attempt(async () => {
    days.value = (await call("GET", "settings")).retention_days;
  });
  const save = async () => {
    await call("PUT", "settings", { retention_days: Number(days.value) });
    await log.reload();
  };
  const keeping = form("Save, and delete what is older", save, field("Days to keep history", days));
  return card("History and audit log", keeping, log.node);
}

/** @param {Me} me @returns {View} */
export function adminView(me) {
  const cards = [thingsCard(), bedsCard(me), usersCard(), recordsCard()];
  return { node: h("div", { class: "columns" }, ...cards) };
}
