// The narrated events. Only those near the cursor are in the page, and scrolling brings more.

import { byId, clamp, html, onKeys, onResize, refill, reveal, setStatus } from "./dom.js";

const AROUND = 30; // events before and after

export class LogView {
  pane = byId("log");
  first = 0;

  constructor(state, player) {
    Object.assign(this, { state, player });
    state.watch(["run", "step"], (changed) => this.#follow(changed.has("run")));
    onResize(this.pane, () => state.run && this.#follow(true));
    this.pane.addEventListener("scroll", () => this.#extend(), { passive: true });
    const by = (steps) => () => player.pause().seekStep(state.step + steps);
    onKeys(this.pane, { ArrowUp: by(-1), ArrowDown: by(1), PageUp: by(-10), PageDown: by(10) });
  }

  #follow(isStale) {
    const { run, step } = this.state;
    byId("step").textContent = `${step.toLocaleString("en")} of ${run.events.length.toLocaleString("en")}`;
    if (!this.pane.clientHeight) return;
    const { length } = this.pane.children;
    const isHeld = step >= this.first + Math.min(this.first, 8) && step <= this.first + length - 8;
    if (isStale || !isHeld || length > 6 * AROUND) {
      this.first = Math.max(step - AROUND, 0);
      refill(this.pane, this.#items(this.first, step + AROUND));
    }
    [...this.pane.children].forEach((item, n) => setStatus(item, this.#status(this.first + n)));
    reveal(this.pane, this.pane.children[Math.max(step - 1 - this.first, 0)]);
    this.placed = this.pane.scrollTop;
  }

  #extend() {
    const { pane } = this;
    if (pane.scrollTop === this.placed) return;
    const last = this.first + pane.children.length;
    if (pane.scrollTop + 2 * pane.clientHeight > pane.scrollHeight) pane.append(...this.#items(last, last + AROUND));
    if (pane.scrollTop < pane.clientHeight && this.first) {
      const [below, first] = [pane.scrollHeight - pane.scrollTop, this.first];
      this.first = clamp(first - AROUND, 0, first);
      pane.prepend(...this.#items(this.first, first));
      pane.scrollTop = pane.scrollHeight - below;
    }
  }

  #status = (index) => (index + 1 === this.state.step ? "current" : index < this.state.step ? "done" : "pending");

  #items(from, to) {
    return this.state.run.events.slice(from, to).map(({ shown, text, indent }, n) =>
      html(
        "li",
        { "data-status": this.#status(from + n), onclick: () => this.player.pause().seekStep(from + n + 1) },
        html("time", {}, shown),
        html("span", { style: { paddingLeft: `${0.6 * indent}em` } }, text),
      ));
  }
}
