// The cursor and its controls. `step` counts the events that have happened, and `time` is the
// clock; they are kept apart because several events can share one time.

class Player {
  static SECONDS = 20; // that a whole run takes to play at normal speed

  views = [];
  hasMoved = false;
  #frame = null;

  constructor(run) {
    this.run = run;
    this.step = 0;
    this.time = run.start;
  }

  seekStep(step) {
    this.step = clamp(step, 0, this.run.events.length);
    this.time = this.run.events[this.step - 1]?.time ?? this.run.start;
    this.#show();
  }

  seekTime(time) {
    this.time = clamp(time, this.run.start, this.run.end);
    this.step = this.run.events.findLastIndex((event) => event.time * this.run.tie <= this.time) + 1;
    this.#show();
  }

  toggle() {
    if (this.#frame !== null) return this.pause();
    if (this.step === this.run.events.length) this.seekStep(0);
    const perMillisecond = (this.run.end - this.run.start) / Player.SECONDS / 1000;
    let before = performance.now();
    const advance = (now) => {
      this.seekTime(this.time + clamp(now - before, 0, 200) * perMillisecond * byId("speed").value);
      before = now;
      if (this.step === this.run.events.length) this.pause();
      else this.#frame = requestAnimationFrame(advance);
    };
    this.#frame = requestAnimationFrame(advance);
    byId("play").textContent = "Pause";
    return this;
  }

  pause() {
    cancelAnimationFrame(this.#frame);
    this.#frame = null;
    byId("play").textContent = "Play";
    return this;
  }

  #show() {
    const { decimals, unit } = this.run;
    const figure = Math.abs(decimals) > 6 ? this.time.toPrecision(4) : this.time.toFixed(Math.max(decimals, 0));
    byId("clock").textContent = `${figure} ${unit}`;
    byId("scrub").value = this.time;
    document.body.dataset.step = this.step;
    for (const view of this.views) view.show(this);
  }
}

function changeSpeed(by) {
  const speed = byId("speed");
  speed.selectedIndex = clamp(speed.selectedIndex + by, 0, speed.length - 1);
}

function switchTheme() {
  const root = document.documentElement;
  root.dataset.theme = getComputedStyle(root).colorScheme === "dark" ? "light" : "dark";
}

function connectControls(player) {
  const goTo = (step) => player.pause().seekStep(step);
  const controls = [
    ["first", "Home", () => goTo(0)],
    ["back", "ArrowLeft", () => goTo(player.step - 1)],
    ["play", " ", () => player.toggle()],
    ["forward", "ArrowRight", () => goTo(player.step + 1)],
    ["last", "End", () => goTo(Infinity)],
    ["theme", "t", switchTheme],
    [null, "+", () => changeSpeed(1)],
    [null, "-", () => changeSpeed(-1)],
  ];
  for (const [id, , act] of controls) byId(id)?.addEventListener("click", act);
  addEventListener("keydown", (event) => {
    const control = controls.find(([, key]) => key === event.key);
    const opensSomething = event.key === " " && event.target.matches("summary");
    if (!control || opensSomething || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    control[2]();
  });
  filled(byId("scrub"), { min: player.run.start, max: player.run.end }, []);
  byId("scrub").addEventListener("input", ({ target }) => player.pause().seekTime(target.valueAsNumber));
}

const run = JSON.parse(byId("run").textContent);
const player = new Player(run);
const gantt = new GanttView(run, player);
player.views.push(gantt, new LogView(run, player), new ProcessView(run));
if (byId("network").querySelector("svg")) {
  player.views.push(new NetworkView(run, player, (bar) => gantt.select(bar)));
}
connectControls(player);

// The address may name a moment to open at, as in run.html#t=30.
function followAddress() {
  const moment = parseFloat(new URLSearchParams(location.hash.slice(1)).get("t"));
  if (Number.isFinite(moment)) player.pause().seekTime(moment);
}

player.seekStep(run.isLesson ? 0 : Infinity);
player.hasMoved = true; // until now, the chart and the network stayed at their tops
followAddress();
addEventListener("hashchange", followAddress);
