// Listing instruments, one at a time or from a file, and setting their price limits and settlement prices.

import { commandForm, outcomeLine } from "../ui/commands.js";
import { fill, h, panel } from "../ui/dom.js";
import { check, instrument, offer, price, select, tabs, text, wide } from "../ui/fields.js";
import { fileDrop } from "../ui/file-drop.js";
import { count } from "../ui/format.js";
import { namesIn, refusalText, t } from "../ui/words.js";
import { targetFields } from "./operations.js";

const MAX_REFUSALS_TOLD = 20;

function oneInstrument(workspace) {
  const optional = { required: false, placeholder: t("field.optional") };
  const fields = {
    symbol: text("new_symbol"),
    underlying: text("underlying"),
    product: select("product", "product", namesIn("product")),
    expiry: text("expiry", { type: "date" }),
    right: select("right", "instrument", ["call", "put"]),
    strike: price("strike"),
    tick: price("tick", optional),
    reference_price: price("first_reference", optional),
    penny: check("penny"),
  };
  const form = commandForm(workspace, {
    fields,
    submit: t("listings.list"),
    command: (terms) => ({ type: "list_instrument", ...terms }),
    onAccepted: () => fields.symbol.control.select(),
  });
  fields.product.onchange = () => {
    const isOption = fields.product.read().endsWith("option");
    for (const name of ["right", "strike", "penny"]) offer(fields[name], isOption);
    const needsTick = !workspace.get("edition")?.ticks.standard[fields.product.read()];
    Object.assign(fields.tick.control, { required: needsTick, placeholder: needsTick ? "" : t("field.optional") });
  };
  return workspace.watch(form, ["edition"], fields.product.onchange);
}

function fromAFile(workspace) {
  const [outcome, result] = [outcomeLine(workspace), h("div.padded")];

  async function list(file) {
    fill(result);
    const answers = await outcome.call("POST", "/v1/instruments/file", file);
    if (!answers) return;
    const refused = answers.flatMap(({ events }) => events.filter(({ type }) => type === "rejected"));
    outcome.tell(
      refused.length ? "refused" : "accepted",
      t("listings.listed", { listed: count(answers.length - refused.length), refused: count(refused.length) }),
    );
    fill(
      result,
      refused.slice(0, MAX_REFUSALS_TOLD).map((refusal) => h("div", refusalText(refusal))),
    );
  }

  return h("div", h("div.padded", fileDrop(t("listings.drop"), list)), outcome, result);
}

function priceLimits(workspace) {
  return commandForm(workspace, {
    fields: { ...targetFields(workspace), width: price("width") },
    notes: h("p.muted.wide", t("listings.about_limits")),
    submit: t("listings.set_limits"),
    command: ({ underlying, symbol, width }) => ({ type: "set_price_limits", underlying, symbol, width }),
  });
}

function settlement(workspace) {
  const fields = {
    symbol: instrument(workspace),
    price: price("price"),
    reason: wide(text("reason", { maxLength: 1000 })),
  };
  fields.symbol.addEventListener("pick", () => (fields.price.control.value = ""));
  const command = (terms) => ({ type: "set_settlement_price", ...terms });
  return commandForm(workspace, { fields, command, submit: t("listings.settle") });
}

export function listingsPanel(workspace) {
  const pages = {
    one: oneInstrument(workspace),
    file: fromAFile(workspace),
    limits: priceLimits(workspace),
    settlement: settlement(workspace),
  };
  return panel("listings", t("listings.title"), tabs(workspace, "listing", pages));
}
