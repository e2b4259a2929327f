// A search box for picking one of thousands of instruments. It shows only the first few that match.

import { matching } from "../data/listing.js";
import { h } from "./dom.js";
import { descriptionOf } from "./format.js";
import { t } from "./words.js";

const MAX_MATCHES = 30;
const STEPS = { ArrowDown: 1, ArrowUp: -1 };
let pickers = 0;

/**
 * `find(typed)` gives `[value, hint]` pairs, and `has(value)` says whether a value may be picked. The element has
 * `control`, `read()` and `set(value)`, and sends a `pick` event when the user changes its value.
 */
function searchBox({ label, find, has, required = true }) {
  const id = `matches-${++pickers}`;
  const list = h("ul.matches", { id, role: "listbox", ariaLabel: t("picker.matches"), hidden: true, tabIndex: -1 });
  const control = h("input", {
    role: "combobox",
    required,
    ariaLabel: label,
    ariaExpanded: "false",
    spellcheck: false,
  });
  Object.assign(control, { autocomplete: "off", ariaAutoComplete: "list", placeholder: t("picker.search") });
  control.setAttribute("aria-controls", id);
  const element = h("div.picker", control, list);
  let [chosen, matches, active] = ["", [], 0];

  function close() {
    list.hidden = true;
    list.replaceChildren();
    control.ariaExpanded = "false";
    control.removeAttribute("aria-activedescendant");
  }

  function highlight(index) {
    active = index;
    matches.forEach((_, place) => (list.children[place].ariaSelected = place === index));
    control.setAttribute("aria-activedescendant", `${id}-${index}`);
  }

  function open(typed) {
    const { left, top, bottom, width } = control.getBoundingClientRect();
    const above = innerHeight - bottom < 200 && top > 200;
    const px = (length) => `${length}px`;
    Object.assign(list.style, {
      left: px(Math.max(0, Math.min(left, innerWidth - Math.max(width, 330)))),
      width: px(Math.min(innerWidth, Math.max(width, 330))),
      top: above ? "" : px(bottom),
      bottom: above ? px(innerHeight - top) : "",
      maxHeight: px(Math.min(300, above ? top : innerHeight - bottom)),
    });
    matches = find(typed);
    const option = ([value, hint], index) =>
      h(
        "li",
        { id: `${id}-${index}`, role: "option", onclick: () => pick(value) },
        h("b", value),
        " ",
        h("span.muted", hint),
      );
    list.replaceChildren(...(matches.length ? matches.map(option) : [h("li.muted", t("picker.none"))]));
    list.hidden = false;
    control.ariaExpanded = "true";
    highlight(0);
  }

  function check() {
    control.setCustomValidity(!control.value || has(control.value) ? "" : t("picker.choose"));
  }

  function set(value) {
    control.value = chosen = value ?? "";
    check();
    close();
  }

  function pick(value) {
    const changed = value !== chosen;
    set(value);
    if (changed) element.dispatchEvent(new Event("pick", { bubbles: true }));
  }

  control.oninput = () => {
    check();
    open(control.value);
  };
  control.onfocus = () => control.select();
  control.onclick = () => list.hidden && open(control.value === chosen ? "" : control.value);
  control.onblur = () => (!control.value || has(control.value) ? pick(control.value) : close());
  control.onkeydown = (event) => {
    if (STEPS[event.key] && list.hidden) open(control.value === chosen ? "" : control.value);
    else if (list.hidden) return;
    else if (STEPS[event.key] && matches.length) {
      highlight((active + STEPS[event.key] + matches.length) % matches.length);
      list.children[active].scrollIntoView({ block: "nearest" });
    } else if (event.key === "Enter" && matches.length) pick(matches[active][0]);
    else if (event.key === "Escape") set(chosen);
    else return;
    event.preventDefault();
    event.stopPropagation();
  };
  // The box keeps the focus, or the list would close before the click.
  list.onmousedown = (event) => event.preventDefault();
  return Object.assign(element, {
    control,
    set,
    check,
    read: () => (control.disabled ? undefined : chosen || undefined),
  });
}

/** The first few that pass `test`, with the one named exactly in front. */
function firstFew(items, test, exact) {
  const found = exact ? [exact] : [];
  for (const item of items) {
    if (found.length === MAX_MATCHES) break;
    if (item !== exact && test(item)) found.push(item);
  }
  return found;
}

/** `only(instrument, listing)` limits the choice. It is asked again when the listing or the rules change. */
export function instrumentPicker(workspace, { only = () => true, topic = "instruments", ...options }) {
  const named = (symbol) => {
    const listing = workspace.get(topic);
    return listing?.get(symbol) && only(listing.get(symbol), listing) ? listing.get(symbol) : undefined;
  };
  const find = (typed) => {
    const [listing, matches] = [workspace.get(topic), matching(typed)];
    const exact = named(typed.trim()) ?? named(typed.trim().toUpperCase());
    const found = firstFew(listing?.all ?? [], (one) => matches(one) && only(one, listing), exact);
    return found.map((one) => [one.symbol, descriptionOf(one)]);
  };
  const box = searchBox({ find, has: named, ...options });
  return workspace.watch(box, [topic, "edition"], box.check);
}

export function classPicker(workspace, options) {
  const classes = () => workspace.get("instruments")?.classes ?? new Map();
  const has = (name) => classes().has(name);
  const find = (typed) => {
    const wanted = typed.trim().toUpperCase();
    const found = firstFew(
      [...classes().keys()].sort(),
      (name) => name.toUpperCase().includes(wanted),
      has(wanted) && wanted,
    );
    return found.map((name) => [name, t("picker.listed", { count: classes().get(name).length })]);
  };
  const box = searchBox({ find, has, ...options });
  return workspace.watch(box, ["instruments"], box.check);
}
