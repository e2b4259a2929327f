// Labelled inputs. Each has `control`, and `read()` for its value as a command takes it, or undefined if it is empty.

import { h, setOptions } from "./dom.js";
import { participantName } from "./format.js";
import { classPicker, instrumentPicker } from "./picker.js";
import { t } from "./words.js";

let groups = 0;

function labelled(label, control, parse = String) {
  const element = h("label.field", h("span", t(`field.${label}`)), control);
  const read = () => (control.disabled || !control.value.trim() ? undefined : parse(control.value.trim()));
  return Object.assign(element, { read });
}

export function text(label, options) {
  return labelled(label, h("input", { required: true, maxLength: 64, spellcheck: false, ...options }));
}

export function note(options) {
  return wide(text("note", { maxLength: 1000, spellcheck: true, ...options }));
}

export function integer(label, options) {
  const control = h("input.figure", { type: "number", required: true, min: 1, max: 10_000_000, ...options });
  return labelled(label, control, Number);
}

/** Takes a decimal point or comma in either language. */
export function price(label, options) {
  const pattern = "\\s*-?([0-9]{1,6}([.,][0-9]{0,4})?|[.,][0-9]{1,4})\\s*";
  const properties = { required: true, inputMode: "decimal", pattern, title: t("field.price_format"), ...options };
  return labelled(label, h("input.figure", properties), (typed) => typed.replace(",", "."));
}

/** `values` are named by the words in `section`, if there is one. `none` names a first choice that has no value. */
export function select(label, section, values, none) {
  const control = h(
    "select",
    none && h("option", { value: "" }, none),
    values.map((value) => h("option", { value }, section ? t(`${section}.${value}`) : value)),
  );
  return labelled(label, control);
}

/** A list that follows one of the workspace's topics. `toOptions` gives `[value, label]` pairs. */
function liveSelect(label, workspace, topic, toOptions, options) {
  const field = labelled(label, h("select", { required: true, ...options }));
  return workspace.watch(field, [topic], (items) => setOptions(field.control, toOptions(items)));
}

/** A search box, which also has `set(value)`. It isn't inside a label, since its list would become part of its name. */
function searched(label, picker, workspace, options) {
  const box = picker(workspace, { label: t(`field.${label}`), ...options });
  const { control, read, set } = box;
  const caption = h("span", { onclick: () => control.focus() }, t(`field.${label}`));
  return Object.assign(h("div.field", caption, box), { control, read, set });
}

export const instrument = (workspace, options) => searched("symbol", instrumentPicker, workspace, options);
export const underlying = (workspace, options) => searched("underlying", classPicker, workspace, options);

export function participant(workspace) {
  const toOptions = (participants) => participants.map((one) => [one.code, participantName(one)]);
  return liveSelect("participant", workspace, "participants", toOptions);
}

export function check(label) {
  const control = h("input", { type: "checkbox" });
  const read = () => (control.disabled ? undefined : control.checked);
  return Object.assign(h("label.check.wide", control, t(`field.${label}`)), { read });
}

/** Radio buttons drawn as one strip. It also has `set(value)`. */
export function choice(label, section, values) {
  const name = `choice-${++groups}`;
  const radios = values.map((value, index) => h("input", { type: "radio", name, value, checked: index === 0 }));
  const labels = radios.map((radio) => h(`label.is-${radio.value}`, radio, t(`${section}.${radio.value}`)));
  const element = h("fieldset.choice", { role: "radiogroup", ariaLabel: t(`field.${label}`) }, labels);
  return Object.assign(element, {
    control: element,
    read: () => (element.disabled ? undefined : radios.find((radio) => radio.checked).value),
    set: (value) => (radios[values.indexOf(value)].checked = true),
  });
}

/** Shows one of the `pages` at a time. They are named by the words in `section`. */
export function tabs(workspace, section, pages) {
  const which = choice("kind", section, Object.keys(pages));
  which.onchange = () => {
    for (const [name, page] of Object.entries(pages)) page.hidden = name !== which.read();
    workspace.redraw();
  };
  which.onchange();
  return h("div", h("div.lead", which), Object.values(pages));
}

export function wide(field) {
  field.classList.add("wide");
  return field;
}

/** A field that isn't offered is neither checked nor sent. */
export function offer(field, offered) {
  field.hidden = field.control.disabled = !offered;
}

export function readAll(fields) {
  return Object.fromEntries(Object.entries(fields).map(([name, field]) => [name, field.read()]));
}
