// The Gantt chart. It is drawn once for each size; playing only moves the cursor and the veil.

function tickLabel(time) {
  const isExtreme = time >= 1e7 || (time > 0 && time < 1e-3);
  return time.toLocaleString("en", { maximumSignificantDigits: 7, notation: isExtreme ? "scientific" : "standard" });
}

class GanttView {
  zoom = 1;
  #selected = null;

  constructor(run, player) {
    this.run = run;
    this.player = player;
    this.pane = byId("gantt");
    this.pane.style.setProperty("--rows", run.rows.length + 2 * run.lanes.length);
    zoomable("chart", this, 2, 1, 256);
    this.draw();
    new ResizeObserver(() => requestAnimationFrame(() => this.#resize())).observe(this.pane);
  }

  #size = () => `${this.pane.offsetWidth} ${this.pane.offsetHeight}`;

  #resize() {
    if (this.#size() !== this.drawnAt) this.draw();
  }

  draw() {
    const { run, pane } = this;
    const em = rem();
    const slots = run.rows.length + 2 * run.lanes.length;
    this.drawnAt = this.#size();
    this.rowHeight = clamp((pane.clientHeight - 1.4 * em - 6) / slots, 0.86 * em, 2.2 * em);
    pane.style.setProperty("--row", `${this.rowHeight}px`);
    const names = this.#names();
    pane.replaceChildren(html("div", { class: "corner" }, run.unit), html("div"), names);
    this.width = Math.max(pane.clientWidth - names.offsetWidth - 1, 12 * em) * this.zoom;
    this.height = slots * this.rowHeight + 4;
    this.left = 0.7 * em;
    this.scale = (this.width - 2.8 * em) / (run.end - run.start || 1);

    this.bars = run.bars.map((bar, index) => this.#bar(bar, index));
    this.marks = run.marks.map((mark) => this.#mark(mark));
    this.veil = html("div", { class: "veil" });
    const ticks = this.#ticks();
    const plot = svg(
      "svg",
      { class: "plot", width: this.width, height: this.height },
      ticks.map((t) => svg("path", { class: "grid", d: `M${this.#x(t)} 0V${this.height}` })),
      run.rows.map((_, row) => svg("path", { class: "grid faint", d: `M0 ${this.#y(row)}H${this.width}` })),
      run.idles.map((idle) => this.#idle(idle)),
      run.links.map(([from, to, time]) =>
        svg("path", { class: "link", d: `M${this.#x(time)} ${this.#y(from)}V${this.#y(to)}` })),
      run.lanes.map((lane, index) => this.#lane(lane, index)),
      this.bars,
      this.marks,
    );
    const axis = svg(
      "svg",
      { class: "axis", width: this.width, height: 1.4 * em },
      ticks.map((t) => svg("text", { x: this.#x(t), y: em }, tickLabel(t))),
    );
    for (const surface of [plot, axis]) this.#seekOnDrag(surface);
    pane.children[1].replaceWith(axis);
    pane.append(html("div", { class: "stage" }, plot, this.veil));
    const captioned = new Set();
    run.marks.forEach((mark, n) => mark.caption && this.#caption(mark, this.marks[n], captioned));
    this.step = null;
    this.show(this.player);
    if (this.#selected !== null) this.select(this.#selected);
  }

  #x = (time) => this.left + (time - this.run.start) * this.scale;
  #y = (row) => (row + 0.5) * this.rowHeight;

  #names() {
    const critical = new Set(this.run.bars.filter((bar) => bar.critical).map((bar) => bar.row));
    return html(
      "div",
      { class: "names" },
      this.run.rows.map((name, row) =>
        html("div", { class: critical.has(row) ? "critical" : "", title: name }, name)),
      this.run.lanes.map(({ title }) => html("div", { class: "resource", title }, title)),
    );
  }

  #ticks() {
    const rough = (5.5 * rem()) / this.scale;
    const power = 10 ** Math.floor(Math.log10(rough));
    const gap = power * [1, 2, 5, 10].find((factor) => factor * power >= rough);
    const ticks = [];
    for (let n = Math.ceil(this.run.start / gap); n * gap <= this.run.end; n++) ticks.push(n * gap);
    return ticks;
  }

  #bar(bar, index) {
    const height = this.rowHeight * (bar.critical ? 0.76 : 0.56);
    const [x, y] = [this.#x(bar.start), this.#y(bar.row) - height / 2];
    const width = Math.max(this.#x(bar.finish) - x, 3);
    const group = svg("g", {
      class: ["bar", bar.look !== "work" && bar.look, bar.critical && "critical", bar.cancelled && "cancelled"].filter(Boolean).join(" "),
      "data-bar": index,
      role: "button",
      tabindex: 0,
      "aria-label": `${bar.title}, ${bar.facts.join(", ")}`,
    });
    if (bar.start > bar.ready) {
      const from = this.#x(bar.ready);
      const thin = this.rowHeight * 0.36;
      group.append(svg("rect", { class: "queue", x: from, y: this.#y(bar.row) - thin / 2, width: x - from, height: thin }));
    }
    group.append(this.#shape(bar, x, y, width, height));
    if (bar.iteration && width > (1.3 + 0.45 * bar.iteration.length) * rem()) {
      group.append(svg("text", { x: x + width / 2, y: this.#y(bar.row) }, `#${bar.iteration}`));
    }
    group.addEventListener("click", () => this.select(index));
    group.addEventListener("keydown", ({ key }) => key === "Enter" && this.select(index));
    return withTooltip(group, bar.title, bar.facts);
  }

  /** A bar that was cancelled has a torn end, and a wait that came to nothing is a cross. */
  #shape({ look, cancelled, stuck }, x, y, width, height) {
    const r = Math.min(height / 2, 0.45 * rem());
    const middle = y + height / 2;
    const tooth = height / 4;
    const outline = {
      put: `M${x - r} ${middle + r}h${2 * r}L${x} ${middle - r}z`,
      take: `M${x - r} ${middle - r}h${2 * r}L${x} ${middle + r}z`,
      wait: `M${x - r} ${middle - r}l${2 * r} ${2 * r}m0 ${-2 * r}l${-2 * r} ${2 * r}`,
    }[look] ?? (cancelled && `M${x} ${y}h${width}${`l5 ${tooth}l-5 ${tooth}`.repeat(2)}H${x}z`);
    if (outline) return svg("path", { class: stuck ? "work stuck" : "work", d: outline });
    return svg("rect", { class: "work", x, y, width, height, rx: 2 });
  }

  #idle({ row, start, finish, event }) {
    const [end, y, tick] = [this.#x(finish), this.#y(row), this.rowHeight / 4];
    const line = svg("path", { class: "dotted", d: `M${this.#x(start)} ${y}H${end}` });
    const group = svg("g", { class: "idle" }, line, svg("path", { d: `M${end} ${y - tick}v${2 * tick}` }));
    return withTooltip(group, this.run.events[event].text);
  }

  #mark({ row, time, kind, event }) {
    const r = Math.min(this.rowHeight * 0.3, 0.42 * rem());
    // On the corners of the bar, so as to hide neither a short one nor each other.
    const y = this.rowHeight * (kind === "choice" ? -0.34 : 0.42);
    const lozenge = svg("path", { d: `M${-r} ${y} 0 ${y - r} ${r} ${y} 0 ${y + r}z` });
    const group = svg("g", { class: `mark ${kind}`, transform: `translate(${this.#x(time)} ${this.#y(row)})` });
    group.append(withTooltip(lozenge, this.run.events[event].text));
    return group;
  }

  /** A caption goes after the bar that led to it, or else before the one that it led to. */
  #caption({ time, caption, row, row_after, row_before }, group, taken) {
    const text = group.appendChild(svg("text", { x: 10 }, caption));
    const [x, length] = [this.#x(time), text.getComputedTextLength() + 14];
    if (row_after !== null && !taken.has(row) && x + length <= this.width) {
      taken.add(row);
    } else if (row_before !== null && x > length) {
      filled(text, { x: -10, y: this.#y(row_before) - this.#y(row), "text-anchor": "end" }, []);
    } else {
      text.remove();
    }
  }

  #lane({ name, kind, capacity, usage }, index) {
    const bottom = (this.run.rows.length + 2 * index + 2) * this.rowHeight - 2;
    const y = (amount) => bottom - (amount / most) * 1.5 * this.rowHeight;
    const most = usage.values.reduce((a, b) => Math.max(a, b), capacity);
    const steps = usage.times.map((time, n) => `H${this.#x(time)}V${y(usage.values[n])}`).join("");
    const group = svg(
      "g",
      { class: `lane of-${kind}` },
      svg("path", { class: "used", d: `M${this.left} ${bottom}${steps}V${bottom}z` }),
      svg("path", { class: "capacity", d: `M${this.left} ${y(capacity)}H${this.#x(this.run.end)}` }),
    );
    const meaning = { resource: "in use", buffer: "items held" }[kind];
    return withTooltip(group, name, [meaning ? `${meaning}, against a capacity of ${capacity} (dashed)` : "the length of its queue"]);
  }

  #seekOnDrag(surface) {
    const seek = ({ clientX }) => {
      const x = clientX - surface.getBoundingClientRect().left;
      this.player.pause().seekTime(this.run.start + (x - this.left) / this.scale);
    };
    surface.addEventListener("pointerdown", (event) => {
      if (event.target.closest(".bar") || event.pointerType === "touch") return;
      surface.setPointerCapture(event.pointerId);
      seek(event);
    });
    surface.addEventListener("pointermove", (event) => surface.hasPointerCapture(event.pointerId) && seek(event));
  }

  /** Explain a bar, and outline it and the bars whose finish let it start. */
  select(index) {
    const { why, causes } = this.run.bars[index];
    this.#selected = index;
    this.bars.forEach((element, n) => {
      element.classList.toggle("selected", n === index);
      element.classList.toggle("cause", causes.includes(n));
    });
    byId("why").textContent = why;
    byId("why").classList.add("answered");
  }

  show({ step, time, hasMoved }) {
    const x = this.#x(time);
    this.veil.style.transform = `translateX(${x - 1}px)`;
    setStatus(this.veil, step === this.run.events.length ? "done" : "running");
    if (this.zoom > 1) {
      const visible = this.pane.clientWidth - this.pane.firstChild.offsetWidth;
      if (x < this.pane.scrollLeft || x > this.pane.scrollLeft + visible) this.pane.scrollLeft = x - visible / 3;
    }
    if (step === this.step) return;
    this.step = step;
    this.run.bars.forEach(({ started, finished }, n) =>
      setStatus(this.bars[n], step > finished ? "done" : step > started ? "running" : "pending"));
    this.run.marks.forEach(({ event }, n) => setStatus(this.marks[n], step > event ? "done" : "pending"));
    const bar = this.bars[this.run.events[step - 1]?.bar];
    if (bar && hasMoved) reveal(this.pane, bar, { sideways: false });
  }
}
