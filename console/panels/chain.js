// The selected instrument's class as an option chain: one expiry at a time, calls and puts on either side of the strike.

import { h, panel, setOptions } from "../ui/dom.js";
import { count, decimal } from "../ui/format.js";
import { classPicker } from "../ui/picker.js";
import { column, longTable } from "../ui/table.js";
import { t } from "../ui/words.js";
import { topOfBook } from "./instruments.js";

const RIGHTS = ["call", "put"];
const inChain = ({ right, strike }) => right && strike != null;

/** One `{ strike, call, put }` for each strike. A second series with the same terms, as after a split, gets its own. */
function strikesOf(series) {
  const rows = [];
  for (const option of series.toSorted((a, b) => a.strike - b.strike || (a.root ?? "").localeCompare(b.root ?? ""))) {
    const last = rows.at(-1);
    if (last?.strike === option.strike && last.root === option.root && !last[option.right]) last[option.right] = option;
    else rows.push({ key: option.symbol, strike: option.strike, root: option.root, [option.right]: option });
  }
  return rows;
}

function half(workspace, right) {
  const cell = (name, kind, write, side) => {
    const content = (row) => {
      const [symbol, value] = [row[`${right}.symbol`], row[`${right}.${name}`]];
      if (!symbol) return null;
      const onclick = () => {
        workspace.select(symbol);
        if (side && value && workspace.viewer !== "MOD") workspace.draft({ side, price: value });
      };
      const classes = [row[`${right}.selected`] && "chosen", row[`${right}.status`] === "halted" && "struck"];
      const ariaLabel = `${symbol} ${t(`column.${name}`)} ${write(value)}`;
      return h(
        ["button.cell", ...classes.filter(Boolean)].join("."),
        { type: "button", title: symbol, ariaLabel, onclick },
        write(value) || "–",
      );
    };
    return column(side ? `short_${name}` : name, content, `figure.${kind}`);
  };
  const market = [cell("bid", "buy", decimal, "sell"), cell("ask", "sell", decimal, "buy")];
  const day = [cell("last", "spare", decimal), cell("volume", "spare", (volume) => count(volume || null))];
  return right === "call" ? [...day.reverse(), ...market] : [...market, ...day];
}

export function chainPanel(workspace) {
  const underlying = classPicker(workspace, { label: t("field.underlying") });
  const expiry = h("select", { ariaLabel: t("field.expiry") });
  const flat = (right, option) =>
    Object.entries(option ? topOfBook(workspace, option) : {}).map(([name, value]) => [`${right}.${name}`, value]);
  const list = longTable({
    columns: [
      ...half(workspace, "call"),
      column("strike", (row) => decimal(row.strike), "strike"),
      ...half(workspace, "put"),
    ],
    key: (row) => row.key,
    empty: t("chain.none"),
    rowsOf(strikes) {
      workspace.turnover.freshen(strikes.flatMap(({ call, put }) => [call, put]).filter(Boolean));
      return strikes.map((row) => ({
        ...row,
        ...Object.fromEntries(RIGHTS.flatMap((right) => flat(right, row[right]))),
      }));
    },
  });
  const options = (name) => (workspace.get("instruments").classes.get(name) ?? []).filter(inChain);
  let followed = null;

  function draw() {
    const selected = workspace.instrument;
    const series = options(selected?.underlying);
    setOptions(
      expiry,
      [...new Set(series.map((option) => option.expiry))].map((date) => [date, date]),
    );
    expiry.hidden = !series.length;
    const moved = selected !== followed;
    if (moved) underlying.set(selected?.underlying);
    if (moved && selected && inChain(selected)) expiry.value = selected.expiry;
    followed = selected;
    const strikes = strikesOf(series.filter((option) => option.expiry === expiry.value));
    list.show(strikes);
    if (moved) list.reveal(strikes.findIndex((row) => row[selected?.right] === selected));
  }

  expiry.onchange = draw;
  underlying.addEventListener("pick", () => {
    const [first] = [
      ...options(underlying.read()),
      ...(workspace.get("instruments").classes.get(underlying.read()) ?? []),
    ];
    if (first) workspace.select(first.symbol);
  });
  workspace.watch(list, ["instruments", "symbol"], draw);
  workspace.watch(list, ["turnover", "books"], list.refresh);
  const element = panel("chain", t("chain.title"), list, h("div.tools", underlying, expiry));
  element.lastChild.before(h("div.rights", h("span", t("chain.calls")), h("span", t("chain.puts"))));
  return element;
}
