import { tradeFilePanels } from "../panels/trade-files.js";
import { h } from "../ui/dom.js";

export function files(workspace) {
  const [form, report] = tradeFilePanels(workspace);
  workspace.drop = (file) => {
    workspace.go("files");
    form.take(file);
  };
  return h("div.view.files", form, report);
}
