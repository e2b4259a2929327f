// The page for someone who has no key yet.

import { h } from "./ui/dom.js";
import { languageSwitch, t } from "./ui/words.js";

export function signIn(app, problem, key) {
  const input = h("input", { id: "key", type: "password", required: true, pattern: "\\s*[!-~]+\\s*", value: key });
  const onsubmit = (event) => {
    event.preventDefault();
    app.signIn(input.value.trim());
  };
  return h(
    "main.sign-in",
    h(
      "form",
      { onsubmit, autocomplete: "off" },
      h("h1", "Crossbook"),
      h("p.muted", t("sign_in.help")),
      h("label.field", h("span", t("sign_in.key")), input),
      problem && h("p.outcome.refused", { role: "alert" }, problem),
      h("div.buttons", h("button.primary", t("sign_in.submit")), languageSwitch(app)),
    ),
  );
}
