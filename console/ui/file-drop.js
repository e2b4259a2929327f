// A place to drop a file, or to choose one.

import { h } from "./dom.js";

/** The element has `take(file)`, which does what a drop would. */
export function fileDrop(invitation, onFile) {
  const name = h("b");
  const take = (file) => {
    if (!file) return;
    name.textContent = file.name;
    onFile(file);
  };
  const input = h("input", { type: "file", ariaLabel: invitation });
  input.onchange = () => {
    take(input.files[0]);
    // The same file can then be chosen again, once it has been corrected.
    input.value = "";
  };
  const ondrop = (event) => {
    event.preventDefault();
    take(event.dataTransfer.files[0]);
  };
  return Object.assign(h("label.drop.wide", { ondrop }, input, h("span", invitation), name), { take });
}
