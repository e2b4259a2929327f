// Public announcements since the console was opened: requests for quote, halts, listings and the like.

import { panel } from "../ui/dom.js";
import { describe } from "../ui/events.js";
import { TIME, column, liveTable } from "../ui/table.js";
import { t } from "../ui/words.js";

export function noticesPanel(workspace) {
  const columns = [TIME, column("notice", describe, "prose")];
  const list = liveTable(workspace, "notices", { columns, key: (event) => event, empty: t("market.no_notices") });
  return panel("notices", t("market.notices"), list);
}
