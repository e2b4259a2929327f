// The console's two languages.

import { h } from "./dom.js";

let words = {};
export let language = null;

export async function loadWords(preferred) {
  const wanted = preferred.startsWith("fr") ? "fr" : "en";
  if (wanted === language) return;
  words = await (await fetch(`/console/words/${wanted}.json`)).json();
  language = document.documentElement.lang = wanted;
}

/** `t("shell.open", { date })`. A name that the venue has and the console doesn't is shown as the venue wrote it. */
export function t(key, values = {}) {
  const [section, name] = key.split(".");
  return (words[section]?.[name] ?? name).replace(/\{(\w+)\}/g, (_, value) => values[value]);
}

/** The venue writes its own messages in English. */
export function fromVenue(message) {
  return h("span", { lang: "en" }, message);
}

export function languageSwitch(app) {
  const [lang, name] = language === "fr" ? ["en", "English"] : ["fr", "Français"];
  return h("button", { id: "language", type: "button", lang, onclick: () => app.speak(lang) }, name);
}
