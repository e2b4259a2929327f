// The console's two languages.

import { h } from "./dom.js";

let words = {};
export let language = null;

export async function loadWords(preferred) {
  const wanted = preferred.startsWith("fr") ? "fr" : "en";
  if (wanted === language) return;
  const files = wanted === "fr" ? ["fr", "fr-venue"] : ["en"];
  words = Object.assign(
    {},
    ...(await Promise.all(files.map(async (name) => (await fetch(`/console/words/${name}.json`)).json()))),
  );
  language = document.documentElement.lang = wanted;
}

/** `t("shell.open", { date })`. A name that the venue has and the console doesn't is shown as the venue wrote it. */
export function t(key, values = {}) {
  const [section, name] = key.split(".");
  return (words[section]?.[name] ?? name).replace(/\{(\w+)\}/g, (_, value) => values[value]);
}

export const namesIn = (section) => Object.keys(words[section]);

/** The venue writes its own messages in English. In French one is told afresh, with the original folded beneath. */
function fromVenue(message, key, values) {
  const original = h("span", { lang: "en" }, message);
  const [section, name] = key.split(".");
  if (!words[section]?.[name]) return original;
  return [t(key, values), h("details.original", h("summary", t("venue.original")), original)];
}

/** A refusal's details are those of `about`, where the console knows them. */
export function refusalText({ reason, message }, about) {
  return fromVenue(
    message,
    about && words.refusal_detail?.[reason] ? `refusal_detail.${reason}` : `refusal.${reason}`,
    about,
  );
}

export function alertText({ kind, message, underlying, participants }) {
  const who = new Intl.ListFormat(language).format(new Set(participants));
  return fromVenue(message, `suspicion.${kind}`, {
    underlying,
    who,
    first: participants[0],
    second: participants.at(-1),
  });
}

export function problemText({ status, message }) {
  const text = fromVenue(message, `problem.${status >= 500 ? 500 : status}`);
  // What is wrong with a field or a file is only in the original.
  if (status === 422 && text[1]) text[1].open = true;
  return text;
}

export function languageSwitch(app) {
  const [lang, name] = language === "fr" ? ["en", "English"] : ["fr", "Français"];
  return h("button", { id: "language", type: "button", lang, onclick: () => app.speak(lang) }, name);
}
