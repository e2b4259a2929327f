// Auditing a firm's own trade file, as `crossbook audit` does.

import { outcomeLine } from "../ui/commands.js";
import { button, fill, h, panel, save } from "../ui/dom.js";
import { check, readAll, select, text, wide } from "../ui/fields.js";
import { fileDrop } from "../ui/file-drop.js";
import { language, t } from "../ui/words.js";

const PAIRS = ["column", "product", "account"];

/** Returns the form's panel and the report's. The first has `take(file)`. */
export function tradeFilePanels(workspace) {
  const optional = (placeholder) => ({ required: false, maxLength: 1000, placeholder });
  const fields = {
    firm: text("firm", optional(t("field.optional"))),
    timezone: text("timezone", optional("America/Toronto")),
    dates: select("dates", "dates", ["dmy", "mdy", "ymd"], t("field.detect")),
    decimal: select("decimal", "decimal", ["point", "comma"], t("field.detect")),
    column: wide(text("columns", optional("price=Px; time=ExecTime"))),
    product: wide(text("products", optional("ABC=equity_option"))),
    account: wide(text("accounts", optional("A1=client; P=house"))),
    skip_bad_rows: check("skip_bad_rows"),
  };
  const [outcome, sheet, downloads] = [
    outcomeLine(workspace),
    h("div.sheet", h("p.empty", t("files.none"))),
    h("div.tools"),
  ];
  let file = null;

  function audit(format) {
    const options = readAll(fields);
    for (const name of PAIRS) options[name] = options[name]?.split(/\s*;\s*/).filter(Boolean);
    return outcome.call("POST", "/v1/audits", file, {
      query: { ...options, name: file.name, format, language },
      form: "blob",
    });
  }

  async function report() {
    fill(sheet, h("p.empty", t("files.running")));
    fill(downloads);
    const [audited, page] = [file, await audit("html")];
    if (audited !== file) return report();
    if (!page) return fill(sheet, h("p.empty", t("files.none")));
    outcome.clear();
    // The report gets an origin of its own and can run no script, so nothing in it can reach the key.
    fill(sheet, h("iframe", { sandbox: "", srcdoc: await page.text(), title: t("files.report") }));
    const download = (content, format) => content && save(content, `${audited.name}.audit.${format}`);
    const other = (format) => button(format.toUpperCase(), async () => download(await audit(format), format));
    downloads.replaceChildren(
      button("HTML", () => download(page, "html")),
      other("csv"),
      other("json"),
    );
  }

  const again = h("button.primary", { disabled: true }, t("files.again"));
  const drop = fileDrop(t("files.drop"), (dropped) => {
    [file, again.disabled] = [dropped, false];
    if (!outcome.isBusy()) report();
  });
  const onsubmit = (event) => {
    event.preventDefault();
    if (!outcome.isBusy()) report();
  };
  const form = h(
    "form.command",
    { onsubmit },
    drop,
    outcome,
    h("p.muted.wide", t("files.about")),
    Object.values(fields),
    h("div.buttons", again),
  );
  return [
    Object.assign(panel("trade-file", t("files.title"), form), { take: drop.take }),
    panel("report", t("files.report"), sheet, downloads),
  ];
}
