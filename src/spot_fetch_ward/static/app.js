// Logging in, and choosing the screen.

import { adminView } from "./admin.js";
import { call, follow } from "./api.js";
import { askView } from "./ask.js";
import { drawBanners, stopButton } from "./banners.js";
import { deskView, historyView } from "./desk.js";
import { attempt, button, byId, card, field, form, h } from "./dom.js";
import { editorView } from "./editor.js";
import { watchView } from "./watch.js";

/** @type {[string, string, Me["role"][], (me: Me) => View][]} */
const SCREENS = [
  ["ask", "Ask", ["patient", "staff", "admin"], askView],
  ["desk", "Desk", ["staff", "admin"], deskView],
  ["history", "History", ["staff", "admin"], historyView],
  ["map", "Map", ["admin"], editorView],
  ["admin", "Admin", ["admin"], adminView],
  ["watch", "", ["staff", "admin"], watchView],
];
const WATCH_PX = 300;

/** @type {Me | null} */
let me = null;
/** @type {WardState | null} */
let state = null;
/** @type {View | null} */
let view = null;
let unfollow = () => {};

function showScreen() {
  if (!me) return;
  const role = me.role;
  const allowed = SCREENS.filter((screen) => screen[2].includes(role));
  const wanted = location.hash.slice(1) || (innerWidth <= WATCH_PX ? "watch" : "ask");
  const [key, title, , make] = allowed.find((screen) => screen[0] === wanted) ?? allowed[0];
  const links = allowed
    .filter(([, name]) => name && allowed.length > 1)
    .map(([to, name]) => h("a", { href: `#${to}`, "aria-current": to === key && "page" }, name));
  document.body.className = `on-${key}`;
  document.title = `Spot: ${title || "Watch"}`;
  byId("top").replaceChildren(
    h("h1", {}, "Spot"),
    h("nav", { "aria-label": "Screens" }, ...links),
    h("div", { class: "row" }, button("Night", toggleNight), button("Log out", logOut)),
    role === "patient"
      ? ""
      : h("div", { class: "stopping" }, stopButton(), h("small", {}, "Not an e-stop")),
  );
  view = make(me);
  byId("screen").replaceChildren(view.node);
  if (state) view.update?.(state);
}

function toggleNight() {
  const isDark = getComputedStyle(document.documentElement).colorScheme === "dark";
  localStorage.setItem("theme", isDark ? "day" : "night");
  applyTheme();
}

function applyTheme() {
  const byDevice = matchMedia("(prefers-color-scheme: dark)").matches ? "night" : "day";
  document.documentElement.className = localStorage.getItem("theme") ?? byDevice;
}

/** @param {WardState | null} news */
async function onState(news) {
  drawBanners(news, me);
  if (!news) return;
  const isOutdated = news.revision !== state?.revision;
  state = news;
  view?.update?.(news);
  if (isOutdated && me) {
    const fresh = await call("GET", "me").catch(() => null);
    if (!me || !fresh || JSON.stringify(fresh) === JSON.stringify(me)) return;
    Object.assign(me, fresh);
    if (document.body.className === "on-ask" && !document.querySelector(".wish")) showScreen();
  }
}

async function enter() {
  me = await call("GET", "me");
  byId("notice").replaceChildren();
  showScreen();
  unfollow();
  unfollow = follow(onState);
}

async function logOut() {
  await call("POST", "logout");
  localStorage.removeItem("bed");
  showLogin();
}

function showLogin() {
  unfollow();
  me = state = view = null;
  drawBanners(null, null);
  const name = h("input", { required: true, autocomplete: "username", autocapitalize: "none" });
  const password = h("input", {
    type: "password",
    required: true,
    autocomplete: "current-password",
  });
  const logIn = () =>
    call("POST", "login", { name: name.value, password: password.value }).then(enter);
  const fields = [field("Name", name), field("Password", password)];
  document.body.className = "on-login";
  byId("top").replaceChildren(h("h1", {}, "Spot"));
  byId("screen").replaceChildren(card("Log in", form("Log in", logIn, ...fields)));
}

/** A bed's page stays logged in for as long as its code holds. @param {string} bed */
async function enterBed(bed) {
  localStorage.removeItem("bed");
  await call("POST", "login", { bed });
  localStorage.setItem("bed", bed);
  await enter();
}

function start() {
  const bed = location.hash.match(/^#bed=(.+)/)?.[1];
  if (bed) {
    history.replaceState(null, "", "/");
    showLogin();
    attempt(() => enterBed(bed));
  } else if (me) showScreen();
  else enter().catch(() => document.body.className || showLogin());
}

addEventListener("logged-out", () => {
  if (document.body.className === "on-login") return;
  showLogin();
  const bed = localStorage.getItem("bed");
  if (bed) attempt(() => enterBed(bed));
});
addEventListener("hashchange", start);
matchMedia("(prefers-color-scheme: dark)").addEventListener("change", applyTheme);
navigator.serviceWorker?.register("worker.js").catch(() => {});
applyTheme();
start();
