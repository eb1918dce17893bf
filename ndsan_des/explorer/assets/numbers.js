// A field for each number of the selected node. Changing one changes the model's text.

import { byId, html, refill } from "../../views/pages/assets/scripts/dom.js";
import { ask, isDropped } from "./questions.js";

export class NumbersForm {
  form = byId("numbers");
  #edits = Promise.resolve();

  constructor(editor, onEdit) {
    Object.assign(this, { editor, onEdit });
    this.form.addEventListener("submit", (event) => event.preventDefault());
  }

  /** Without a node, it has the capacities of the model's resources. */
  async show(node = null, caption = node) {
    let found = { line: null, numbers: [] };
    try {
      found = await ask("numbers", { text: this.editor.text, node });
    } catch (error) {
      if (isDropped(error)) return;
    }
    const labels = JSON.stringify([node, found.numbers.map(([label]) => label)]);
    if (labels !== this.labels) this.#build(node, caption, found.numbers);
    this.labels = labels;
    for (const [n, field] of [...this.form.elements].entries()) {
      if (field !== document.activeElement) field.value = found.numbers[n][1];
    }
    this.editor.mark("selected", found.line);
  }

  #build(node, caption, numbers) {
    const fields = numbers.map(([label, value]) => {
      const oninput = ({ target }) => this.#change(node, label, target);
      const size = Math.min(Math.max(value.length + 1, 4), 30);
      return html("label", {}, label, html("input", { size, spellcheck: false, autocomplete: "off", oninput }));
    });
    const hint = node === null ? "Select a bar or a node to change its numbers." : "has no numbers of its own to change here.";
    const heading = node === null ? fields.length > 0 && "Capacities" : caption;
    refill(this.form, heading && html("b", {}, heading), fields.length ? fields : html("span", { class: "aside" }, hint));
  }

  /** Edits take turns, so that each starts from the text that the last one left. */
  #change(node, label, field) {
    this.#edits = this.#edits.then(async () => {
      const { text } = this.editor;
      if (!field.value.trim()) return;
      const changed = await ask("set_number", { text, node, label, value: field.value });
      if (this.editor.text !== text || changed.text === text) return;
      this.editor.text = changed.text;
      this.onEdit();
    }).catch((error) => this.editor.showError(error));
  }
}
