import { listingsPanel } from "../panels/listings.js";
import { cancelTradePanel, haltsPanel, sessionPanel } from "../panels/operations.js";
import { participantsPanel } from "../panels/participants.js";
import { proceduresPanel } from "../panels/procedures.js";
import { requestsPanel, stockPanel } from "../panels/requests.js";
import { h } from "../ui/dom.js";

export function supervisor(workspace) {
  return h(
    "div.view.supervisor",
    h("div.stack", sessionPanel(workspace), haltsPanel(workspace), cancelTradePanel(workspace)),
    h("div.stack", proceduresPanel(workspace), requestsPanel(workspace), stockPanel(workspace)),
    h("div.stack", participantsPanel(workspace), listingsPanel(workspace)),
  );
}
