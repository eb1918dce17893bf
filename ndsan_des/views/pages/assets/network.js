// The network, whose nodes light up as the run goes by.

class NetworkView {
  zoom = 1;

  constructor(run, player, explain) {
    this.run = run;
    this.pane = byId("network");
    this.picture = this.pane.querySelector("svg");
    this.symbols = [...this.pane.querySelectorAll(".symbol")];
    this.arcs = [...this.pane.querySelectorAll(".arc")];
    const critical = new Set(run.bars.filter((bar) => bar.critical).map((bar) => bar.node));
    for (const symbol of this.pane.querySelectorAll(".activity")) {
      const node = Number(symbol.dataset.node);
      symbol.classList.toggle("critical", critical.has(node));
      symbol.addEventListener("click", () => {
        const latest = run.bars.findLastIndex((bar) => bar.node === node && bar.started < player.step);
        const index = latest < 0 ? run.bars.findIndex((bar) => bar.node === node) : latest;
        if (index >= 0) explain(index);
      });
    }
    zoomable("network", this, 1.4, 0.1, 4);
    this.pane.style.setProperty("--tall", this.picture.viewBox.baseVal.height);
    this.draw();
    new ResizeObserver(() => requestAnimationFrame(() => this.draw())).observe(this.pane.parentNode);
  }

  /** Fit the pane, but scroll rather than shrink the words beyond reading. */
  draw() {
    const { width, height } = this.picture.viewBox.baseVal;
    const fit = Math.min((this.pane.offsetWidth - 2) / width, (this.pane.offsetHeight - 2) / height);
    const scale = clamp(fit, 0.6, rem() / 10) * this.zoom;
    filled(this.picture, { width: width * scale, height: height * scale }, []);
  }

  show({ step, hasMoved }) {
    if (step === this.step) return;
    this.step = step;
    const statuses = new Map(this.run.changes.slice(0, step + 1).flat());
    const statusOf = (node) => statuses.get(node) ?? "pending";
    for (const symbol of this.symbols) setStatus(symbol, statusOf(Number(symbol.dataset.node)));
    for (const element of this.arcs) {
      const { tail, head, taken } = this.run.arcs[element.dataset.arc];
      const isTaken = taken <= step && taken !== null;
      const passedOver = taken !== undefined && !isTaken && statusOf(tail) === "done";
      const skipped = passedOver || statusOf(tail) === "skipped" || statusOf(head) === "skipped";
      setStatus(element, isTaken ? "taken" : skipped ? "skipped" : "pending");
    }
    const bar = this.run.bars[this.run.events[step - 1]?.bar];
    if (bar && hasMoved) reveal(this.pane, this.pane.querySelector(`.activity[data-node="${bar.node}"]`));
  }
}
