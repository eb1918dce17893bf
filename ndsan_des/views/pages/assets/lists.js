// The narrated events, and the tree of the SimPy processes that are alive at the cursor.

class LogView {
  constructor(run, player) {
    this.pane = byId("log");
    this.items = run.events.map(({ shown, text, indent }, index) => {
      const sentence = html("span", { style: `padding-left: ${0.6 * indent}em` }, text);
      const item = html("li", {}, html("time", {}, shown), sentence);
      item.addEventListener("click", () => player.pause().seekStep(index + 1));
      return item;
    });
    filled(this.pane, {}, this.items);
    new ResizeObserver(() => this.#follow()).observe(this.pane);
  }

  show({ step }) {
    if (step === this.step) return;
    this.step = step;
    this.items.forEach((item, n) => setStatus(item, n + 1 === step ? "current" : n < step ? "done" : "pending"));
    byId("step").textContent = `${step} of ${this.items.length}`;
    this.#follow();
  }

  #follow() {
    reveal(this.pane, this.items[Math.max(this.step - 1, 0)], { sideways: false });
  }
}

class ProcessView {
  static MOST_SHOWN = 100;

  constructor(run) {
    this.run = run;
    this.pane = byId("processes");
  }

  show({ step }) {
    if (step === this.step) return;
    this.step = step;
    const children = new Map();
    for (const [index, process] of this.run.processes.entries()) {
      if (!this.#isAlive(process)) continue;
      if (!children.has(process.parent)) children.set(process.parent, []);
      children.get(process.parent).push(index);
    }
    const descendants = (parent, depth) =>
      (children.get(parent) ?? []).flatMap((index) => [[index, depth], ...descendants(index, depth + 1)]);
    const live = descendants(null, 0);
    const items = live.slice(0, ProcessView.MOST_SHOWN).map(([index, depth]) => {
      const { kind, name } = this.run.processes[index];
      const doing = this.#doing(this.run.processes[index], children.get(index) ?? []);
      const attributes = { "data-process": index, style: `margin-left: ${0.55 * depth}em` };
      return html("li", attributes, html("code", {}, kind), html("span", { title: name }, name), html("em", {}, doing));
    });
    if (live.length > items.length) items.push(html("li", {}, `and ${live.length - items.length} more`));
    if (!live.length) items.push(html("li", {}, "None: every process has ended."));
    this.pane.replaceChildren(...items);
    if (byId("deadlock")) {
      this.pane.hidden = step === this.run.events.length;
      byId("deadlock").hidden = !this.pane.hidden;
    }
  }

  #isAlive = ({ born, ended }) => born <= this.step && this.step < ended;

  /** What a process is waiting for. */
  #doing({ kind, blockers, bar, needs }, children) {
    const awaited = blockers.map((index) => this.run.processes[index]).filter(this.#isAlive);
    if (awaited.length > 3) return `waits for ${awaited.length} predecessors`;
    if (awaited.length) return `waits for ${awaited.map(({ name }) => name).join(", ")}`;
    if (bar !== null) {
      const { started, finished, ready, start, look, cancelled } = this.run.bars[bar];
      if (this.step <= started) return start > ready || look === "wait" ? `waits for ${needs}` : "about to start";
      if (this.step > finished) return "about to end";
      if (look === "hold") return `holds ${needs}`;
      return this.run.isLesson || cancelled ? "in its timeout" : `until ${this.run.events[finished].shown}`;
    }
    if (!children.length) return "about to act";
    if (kind === "race" || kind === "copies") return `${children.length} under way`;
    return kind === "parallel" || kind === "acyclic" ? `joins: ${children.length} to go` : "";
  }
}
