// Signs in, and starts the console afresh whenever the key, the viewer or the language changes.

import { shell } from "./shell.js";
import { signIn } from "./sign-in.js";
import { loadWords, t } from "./ui/words.js";
import { Api } from "./data/api.js";
import { Workspace } from "./data/workspace.js";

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

async function openWorkspace(key, signal) {
  const own = new Api(key, null, () => signal.aborted || app.signOut("sign_in.refused"));
  const { viewer: holder } = await own.session();
  const viewer = (holder === "MOD" && sessionStorage.getItem("as")) || holder;
  const workspace = new Workspace(own, holder, viewer, signal);
  await workspace.connect();
  return workspace;
}

async function start(why) {
  running.abort();
  const { signal } = (running = new AbortController());
  await loadWords(localStorage.getItem("language") ?? navigator.language);
  const key = sessionStorage.getItem("key");
  let workspace = null;
  try {
    if (key) workspace = await openWorkspace(key, signal);
  } catch {
    why = "sign_in.unreachable";
  }
  if (signal.aborted) return;
  const focused = document.activeElement?.id;
  document.body.replaceChildren(workspace ? shell(app, workspace, signal) : signIn(app, why && t(why), key));
  document.getElementById(workspace ? focused : "key")?.focus();
}

addEventListener("hashchange", () => takeKeyFromLink() && start());
takeKeyFromLink();
start();
