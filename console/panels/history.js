// Every entry of the log about one order or trade, and the latest of each to choose from.

import { button, fill, h, panel } from "../ui/dom.js";
import { describe } from "../ui/events.js";
import { choice, readAll, select, text } from "../ui/fields.js";
import { exactTime } from "../ui/format.js";
import { PRICE, QUANTITY, SIDE, STATUS, SYMBOL, TIME, column, table } from "../ui/table.js";
import { problemText, t } from "../ui/words.js";
import { KIND, PARTIES, TRADE_ROWS } from "./trades.js";

const RECENT = 100;

function chapter(entry, visit) {
  const { at, stream, seq, command, entered_by, events } = entry;
  const symbol = [command, ...events].find((part) => part?.symbol)?.symbol;
  const cause = command && t("audit.command", { type: command.type, by: command.by, entered_by });
  const moment = h("button.pick", { type: "button", title: t("audit.visit") }, exactTime(at));
  moment.onclick = () => visit(symbol, at);
  const source = h("summary", [`${stream} #${seq}`, cause].filter(Boolean).join(" · "));
  return h(
    "li",
    moment,
    h(
      "div",
      events.map((event) => h("p", describe(event))),
      h("details", source, h("pre", JSON.stringify(entry, null, 2))),
    ),
  );
}

/** The element has `follow(kind, id, participant)`. */
export function historyPanel(workspace, visit, invitation = t("audit.choose")) {
  const fields = {
    kind: select("follow", "subject", ["order", "trade"]),
    id: text("id"),
    participant: text("participant", { required: false, placeholder: t("field.optional") }),
  };
  const story = h("div", h("p.empty", invitation));
  let latest;

  async function search() {
    const { kind, id, participant } = readAll(fields);
    const reading = (latest = workspace.api.get("/v1/history", { [kind]: id, participant }));
    fill(story, h("p.empty", t("audit.reading")));
    const content = await reading.then(
      (entries) =>
        entries.length
          ? h(
              "ol.chapters",
              entries.map((entry) => chapter(entry, visit)),
            )
          : h("p.empty", t("audit.nothing", { id })),
      (problem) => h("div.outcome.refused", problemText(problem)),
    );
    if (reading === latest) story.replaceChildren(content);
  }

  const onsubmit = (event) => {
    event.preventDefault();
    search();
  };
  const form = h("form.inline", { onsubmit }, Object.values(fields), h("button.primary", t("audit.follow")));
  const element = panel("history", t("audit.history"), [form, story]);
  element.follow = (kind, id, participant = "") => {
    for (const [name, value] of Object.entries({ kind, id, participant })) fields[name].control.value = value;
    search();
    element.scrollIntoView({ block: "nearest" });
  };
  return element;
}

/** These lists hold still until they are refreshed, since a moving row is hard to pick. */
export function recentPanel(workspace, follow) {
  const pick = (label, ...subject) => button(label, () => follow(...subject), "pick");
  const lists = {
    orders: table({
      columns: [
        { ...TIME, kind: "muted.spare" },
        column("order", ({ order, participant }) => pick(order, "order", order, participant), "prose"),
        column("by", (order) => order.participant),
        ...[SYMBOL, SIDE, QUANTITY, PRICE, { ...STATUS, kind: "spare" }],
      ],
      key: ({ at, participant, order }) => [at, participant, order].join(),
      empty: t("audit.no_orders"),
    }),
    trades: table({
      ...TRADE_ROWS,
      columns: [
        TIME,
        column("trade", ({ trade }) => pick(trade, "trade", trade)),
        SYMBOL,
        QUANTITY,
        PRICE,
        KIND,
        ...PARTIES,
      ],
      empty: t("market.no_trades"),
    }),
  };
  const [which, problem] = [choice("scope", "recent", Object.keys(lists)), h("p.outcome.refused")];

  function refresh() {
    const name = which.read();
    for (const list of Object.values(lists)) list.hidden = list !== lists[name];
    fill(problem);
    workspace.api.newest(`/v1/${name}`, RECENT).then(lists[name].show, (error) => fill(problem, problemText(error)));
  }

  which.onchange = refresh;
  const tools = h("span.buttons", which, button(t("audit.refresh"), refresh));
  return workspace.watch(panel("recent", t("audit.recent"), [problem, Object.values(lists)], tools), [], refresh);
}
