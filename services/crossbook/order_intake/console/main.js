// Signs in, and starts the console afresh whenever the key, the viewer or the language changes.

import { shell } from "./shell.js";
import { signIn } from "./sign-in.js";
import { loadWords, t } from "./ui/words.js";
import { Api } from "./venue/api.js";
import { setClock } from "./venue/clock.js";
import { Seat } from "./venue/seat.js";

let running = new AbortController();

/** The key moves to this tab's storage, so that it stays out of the address bar and of bookmarks. */
function takeKeyFromLink() {
  const key = new URLSearchParams(location.hash.slice(1)).get("key");
  if (key === null) return false;
  history.replaceState(null, "", location.pathname);
  rememberKey(key);
  return true;
}

function rememberKey(key) {
  sessionStorage.clear();
  if (key) sessionStorage.setItem("key", key);
}

const app = {
  signIn(key) {
    rememberKey(key);
    start();
  },
  signOut(why) {
    rememberKey(null);
    start(why);
  },
  actAs(code) {
    sessionStorage.setItem("as", code);
    start();
  },
  speak(language) {
    localStorage.setItem("language", language);
    start();
  },
};

async function openSeat(key, signal) {
  const own = new Api(key, null, () => signal.aborted || app.signOut("sign_in.refused"));
  const { viewer: holder, now } = await own.get("/v1/session");
  setClock(now);
  const viewer = (holder === "MOD" && sessionStorage.getItem("as")) || holder;
  const seat = new Seat(own, holder, viewer, signal);
  await seat.connect();
  return seat;
}

async function start(why) {
  running.abort();
  const { signal } = (running = new AbortController());
  await loadWords(localStorage.getItem("language") ?? navigator.language);
  const key = sessionStorage.getItem("key");
  let seat = null;
  try {
    if (key) seat = await openSeat(key, signal);
  } catch {
    why = "sign_in.unreachable";
  }
  if (signal.aborted) return;
  const focused = document.activeElement?.id;
  document.body.replaceChildren(seat ? shell(app, seat, signal) : signIn(app, why && t(why), key));
  document.getElementById(seat ? focused : "key")?.focus();
}

addEventListener("hashchange", () => takeKeyFromLink() && start());
takeKeyFromLink();
start();
