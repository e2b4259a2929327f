import { alertsPanels } from "../panels/alerts.js";
import { cancelTradePanel, haltsPanel, participantsPanel, sessionPanel } from "../panels/operations.js";
import { proceduresPanel } from "../panels/procedures.js";
import { requestsPanel, stockPanel } from "../panels/requests.js";
import { h } from "../ui/dom.js";

export function supervisor(seat) {
  return h(
    "div.view.supervisor",
    h("div.stack", sessionPanel(seat), haltsPanel(seat), participantsPanel(seat), cancelTradePanel(seat)),
    h("div.stack", proceduresPanel(seat), requestsPanel(seat), stockPanel(seat)),
    h("div.stack", alertsPanels(seat)),
  );
}
