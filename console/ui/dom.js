// Building elements. Text only ever goes in as text nodes, so nothing that a user typed can become markup.

const present = (children) => children.flat(Infinity).filter((child) => child || child === 0);

/** `h("td.figure", { title }, "1.20")`. The properties may be left out; empty children are skipped. */
export function h(selector, ...children) {
  const [tag, ...classes] = selector.split(".");
  const element = document.createElement(tag);
  const properties = children[0]?.constructor === Object ? children.shift() : {};
  for (const [name, value] of Object.entries(properties)) {
    // As a property, a handler that happened to return false would cancel its event.
    if (name.startsWith("on")) element.addEventListener(name.slice(2), value);
    else if (value != null) element[name] = value;
  }
  element.classList.add(...classes.filter(Boolean));
  element.append(...present(children));
  return element;
}

export function button(label, onclick, kind = "") {
  return h(`button.${kind}`, { type: "button", onclick }, label);
}

/** Hands a `Blob` to the browser, as a download. */
export function save(content, name) {
  const href = URL.createObjectURL(content);
  h("a", { href, download: name }).click();
  URL.revokeObjectURL(href);
}

/** A titled region, whose body scrolls. */
export function panel(name, title, body, tools) {
  const header = h("header", h("h2", title), tools);
  const ariaLabel = typeof title === "string" ? title : null;
  return h(`section.panel.${name}`, { ariaLabel }, header, h("div.body", body));
}

/** Replaces the children, unless they would look the same: focus and selection then stay where they are. */
export function fill(element, ...children) {
  const next = h("div", children).childNodes;
  const same = next.length === element.childNodes.length;
  if (!same || [...next].some((node, index) => !node.isEqualNode(element.childNodes[index]))) {
    element.replaceChildren(...next);
  }
}

const shownIn = new WeakMap();

/** Keeps one child for each item. `create(item)` gives `{ element, update }`, and is called once for each key. */
export function reconcile(parent, items, keyOf, create) {
  const before = shownIn.get(parent) ?? new Map();
  const after = new Map(items.map((item) => [keyOf(item), item]));
  for (const [key, child] of before) if (!after.has(key)) child.element.remove();
  let place = parent.firstChild;
  for (const [key, item] of after) {
    const child = before.get(key) ?? create(item);
    after.set(key, child);
    child.update?.(item);
    if (child.element === place) place = place.nextSibling;
    else parent.insertBefore(child.element, place);
  }
  shownIn.set(parent, after);
}

/** `options` are `[value, label]`. The choice stays, if it is still among them. */
export function setOptions(select, options) {
  const chosen = select.value;
  reconcile(
    select,
    options,
    ([value]) => value,
    ([value]) => {
      const element = h("option", { value });
      return { element, update: ([, label]) => fill(element, label) };
    },
  );
  select.value = options.some(([value]) => value === chosen) ? chosen : options[0]?.[0];
}

/** Terms and their definitions, from `[term, ...definition]`. */
export function facts(rows) {
  return h(
    "dl.facts",
    rows.filter(Boolean).map(([term, ...definition]) => [h("dt", term), h("dd", definition)]),
  );
}
