// The model's text: a plain text area, over a coloured copy that has the line numbers.

import { byId, html, onKeys, reveal } from "../../views/pages/assets/scripts/dom.js";

const TOKENS = /(?<comment>(?<=^|\s)#.*)|(?<key>[^\s{[,"'-][^{}[\],:"#]{0,60}:(?=\s|$))|(?<quoted>"[^"]*")|(?<number>(?<![\w.])\d+(?:\.\d+)?(?!\w))/g;

function coloured(line) {
  const pieces = [];
  let at = 0;
  for (const found of line.length < 2000 ? line.matchAll(TOKENS) : []) {
    const [kind] = Object.entries(found.groups).find(([, text]) => text !== undefined);
    pieces.push(line.slice(at, found.index), html("span", { class: `as-${kind}` }, found[0]));
    at = found.index + found[0].length;
  }
  return html("div", {}, pieces, line.slice(at));
}

/** How many items two sequences share at their start, and then at their end. */
function sharedEnds(one, other) {
  const most = Math.min(one.length, other.length);
  let [head, tail] = [0, 0];
  while (head < most && one[head] === other[head]) head++;
  while (tail < most - head && one.at(-1 - tail) === other.at(-1 - tail)) tail++;
  return [head, tail];
}

export class Editor {
  area = byId("text");
  edits = Promise.resolve(); // those that are on their way to the text
  #lines = [];

  constructor(onInput) {
    this.area.addEventListener("input", () => (this.#paint(), onInput()));
    onKeys(this.area, { Enter: () => this.#newLine() });
    byId("error").addEventListener("click", () => this.#goToFault());
  }

  get text() {
    return this.area.value;
  }

  set text(text) {
    this.area.value = text;
    this.#paint();
  }

  /** Change the text as if by typing, so that it can be undone. */
  retype(text) {
    const [old, focused] = [this.text, document.activeElement];
    const [head, tail] = sharedEnds(old, text);
    this.area.focus({ preventScroll: true });
    this.area.setSelectionRange(head, old.length - tail);
    document.execCommand("insertText", false, text.slice(head, text.length - tail));
    focused.focus({ preventScroll: true });
  }

  /** Only the lines between the unchanged ones at either end are drawn again. */
  #paint() {
    const [old, lines, pane] = [this.#lines, this.text.split("\n"), byId("lines")];
    const [head, tail] = sharedEnds(old, lines);
    for (let n = old.length - tail; n-- > head; ) pane.children[n].remove();
    const next = pane.children[head] ?? null;
    for (const line of lines.slice(head, lines.length - tail)) pane.insertBefore(coloured(line), next);
    pane.parentNode.style.setProperty("--digits", Math.max(`${lines.length}`.length, 2));
    this.#lines = lines;
  }

  /** This way of typing, unlike setting the value, can be undone. */
  #newLine() {
    const before = this.text.slice(0, this.area.selectionStart);
    document.execCommand("insertText", false, `\n${before.slice(before.lastIndexOf("\n") + 1).match(/^ */)[0]}`);
  }

  /** Give a look to one line, or to none. */
  mark(look, line) {
    const pane = byId("lines");
    const element = line ? pane.children[Math.min(line, pane.children.length) - 1] : null;
    for (const marked of pane.querySelectorAll(`.${look}`)) marked.classList.remove(look);
    element?.classList.add(look);
    if (document.activeElement !== this.area) reveal(byId("editor"), element);
  }

  showError(error, aside = "") {
    this.faultLine = error?.line;
    this.mark("faulty", error?.line);
    this.area.ariaInvalid = Boolean(error);
    byId("error").hidden = !error;
    byId("error").replaceChildren(error?.message ?? "", html("div", { class: "aside" }, aside));
  }

  #goToFault() {
    if (!this.faultLine) return;
    const at = this.#lines.slice(0, this.faultLine - 1).reduce((sum, line) => sum + line.length + 1, 0);
    this.area.setSelectionRange(at, at);
    this.area.focus({ preventScroll: true });
    reveal(byId("editor"), byId("lines").querySelector(".faulty"));
  }
}
