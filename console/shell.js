// The frame around the views: tabs, who is acting, the venue's state, and the keyboard.

import { button, fill, h, setOptions } from "./ui/dom.js";
import { participantName, time } from "./ui/format.js";
import { runTimers } from "./ui/timers.js";
import { languageSwitch, t } from "./ui/words.js";
import { now } from "./data/clock.js";
import { alerts } from "./views/alerts.js";
import { audit } from "./views/audit.js";
import { files } from "./views/files.js";
import { maker } from "./views/maker.js";
import { market } from "./views/market.js";
import { supervisor } from "./views/supervisor.js";
import { ticket } from "./views/ticket.js";

const VIEWS = [
  { name: "market", build: market },
  { name: "ticket", build: ticket, role: "participant" },
  { name: "maker", build: maker, role: "participant", waiting: ["calls", "ringing", "picked_up"] },
  { name: "supervisor", build: supervisor, role: "MOD" },
  { name: "audit", build: audit, role: "MOD" },
  { name: "alerts", build: alerts, role: "MOD", waiting: ["alerts", "open"] },
  { name: "files", build: files, role: "MOD" },
];

const suits = (view, workspace) => !view.role || (view.role === "MOD") === (workspace.viewer === "MOD");

export function shell(app, workspace, signal) {
  // Views are hidden, not rebuilt, so that what was typed in one is still there on return.
  const views = VIEWS.filter((view) => workspace.holder === "MOD" || view.role !== "MOD").map((view, index) => ({
    name: view.name,
    tab: tab(view, index, workspace),
    page: suits(view, workspace) ? view.build(workspace) : otherRole(view, app, workspace),
  }));

  workspace.open = (name) => {
    const shown = views.find((view) => view.name === name) ?? views[0];
    for (const view of views) {
      view.page.hidden = view !== shown;
      view.tab.ariaCurrent = view === shown ? "page" : null;
    }
    if (location.hash && location.hash !== `#${shown.name}`) history.replaceState(null, "", `#${shown.name}`);
    document.title = `${t(`view.${shown.name}`)} · Crossbook`;
    workspace.redraw();
  };
  workspace.go = (name) => {
    location.hash = name;
    workspace.open(name);
  };
  addEventListener("hashchange", () => workspace.open(location.hash.slice(1)), { signal });
  addEventListener("keydown", (event) => shortcut(event, workspace, views), { signal });
  // Left to itself, the browser would leave the console to show a dropped file.
  const onDrag = (event) => {
    if (event.defaultPrevented || !event.dataTransfer.types.includes("Files")) return;
    event.preventDefault();
    if (event.type === "drop") workspace.drop(event.dataTransfer.files[0]);
  };
  for (const type of ["dragover", "drop"]) addEventListener(type, onDrag, { signal });
  workspace.open(location.hash.slice(1));
  runTimers(signal);

  const header = h(
    "header.bar",
    h("h1", "Crossbook"),
    h(
      "nav",
      views.map((view) => view.tab),
    ),
    identity(app, workspace),
    languageSwitch(app),
    button(t("shell.sign_out"), () => app.signOut()),
  );
  return h(
    "div.shell",
    header,
    h(
      "main",
      views.map((view) => view.page),
    ),
    statusBar(workspace, signal),
  );
}

function tab(view, index, workspace) {
  const badge = h("span.badge");
  if (view.waiting && suits(view, workspace)) {
    const [list, ...statuses] = view.waiting;
    workspace.watch(badge, [list], (items) => {
      const { length } = items.filter((item) => statuses.includes(item.status));
      badge.textContent = length > 99 ? "99+" : length || "";
    });
  }
  const key = h("kbd", { ariaHidden: "true" }, index + 1);
  return h("a", { href: `#${view.name}` }, key, t(`view.${view.name}`), badge);
}

function identity(app, workspace) {
  if (workspace.holder !== "MOD") {
    const name = h("span.identity", workspace.viewer);
    return workspace.watch(name, ["participants"], ([own]) => (name.textContent = participantName(own)));
  }
  const select = h("select", { id: "viewer", onchange: () => app.actAs(select.value) });
  workspace.watch(select, ["participants"], (participants) => {
    setOptions(select, [["MOD", t("shell.mod")], ...participants.map((one) => [one.code, participantName(one)])]);
    select.value = workspace.viewer;
  });
  return h("span.identity", h("label", { htmlFor: "viewer" }, t("shell.acting_as")), select);
}

/** Stands in for a view that belongs to another role, with a way to take that role. */
function otherRole(view, app, workspace) {
  const choices = h("div.buttons");
  const actAs = (code, name) => button(name, () => app.actAs(code));
  if (view.role === "MOD") choices.append(actAs("MOD", t("shell.mod")));
  else {
    workspace.watch(choices, ["participants"], (participants) => {
      choices.replaceChildren(...participants.slice(0, 12).map((one) => actAs(one.code, participantName(one))));
    });
  }
  return h("div.other-role", h("p", t(view.role === "MOD" ? "shell.for_mod" : "shell.for_participants")), choices);
}

function statusBar(workspace, signal) {
  const [link, session, clock] = [h("span", { role: "status" }), h("span"), h("span.figure")];
  workspace.watch(link, ["link"], (state) => {
    document.body.dataset.link = state;
    link.className = `lamp ${state}`;
    link.textContent = t(`link.${state}`);
  });
  workspace.watch(session, ["session"], ({ status, date, edition }) => {
    session.className = `lamp ${status}`;
    session.textContent = t(`shell.${status}`, { date, edition });
  });
  const tick = () => fill(clock, `${time(now())} Montréal`);
  const timer = setInterval(tick, 250);
  signal.addEventListener("abort", () => clearInterval(timer));
  tick();
  return h("footer.bar", link, session, h("span.hints", t("shell.keys")), h("a", { href: "/docs" }, "API"), clock);
}

function shortcut(event, workspace, views) {
  if (event.ctrlKey || event.metaKey || event.altKey || event.target.closest("dialog")) return;
  if (event.key === "Escape") return event.target.blur();
  if (event.target.matches("select, input:not([type=radio], [type=checkbox], [type=range])")) return;
  const action = {
    ...Object.fromEntries(views.map((view, index) => [index + 1, () => workspace.go(view.name)])),
    "/": () => {
      workspace.go("market");
      document.getElementById("search").select();
    },
    j: () => workspace.selectNext(1),
    k: () => workspace.selectNext(-1),
    b: () => workspace.draft({ side: "buy" }),
    s: () => workspace.draft({ side: "sell" }),
  }[event.key];
  if (!action) return;
  event.preventDefault();
  action();
}
