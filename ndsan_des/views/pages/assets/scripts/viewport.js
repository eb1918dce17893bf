// Zooming and panning, by wheel, drag, pinch and keys, for anything drawn on two axes.

import { byId, clamp, onKeys } from "./dom.js";

/** One dimension of a view: a range of the world, part of which fills `size` pixels. */
export class Axis {
  least = 0;
  most = 1;
  size = 1;
  scale = 1;
  from = 0;
  fitted = 1; // the least scale, at which all is in view
  closest = 1; // the greatest

  constructor({ isCentred = false } = {}) {
    this.isCentred = isCentred;
  }

  /** It stays fitted if it was, and otherwise keeps its scale and its place. */
  frame({ least = 0, most, size, fitted = size / (most - least), closest }) {
    const scale = this.isFitted ? fitted : this.scale;
    Object.assign(this, { least, most, size, fitted, closest: Math.max(closest, fitted) });
    this.moveTo(this.from, scale);
  }

  get isFitted() {
    return this.scale <= this.fitted * 1.0001;
  }

  get to() {
    return this.world(this.size);
  }

  pixel = (world) => (world - this.from) * this.scale;
  world = (pixel) => this.from + pixel / this.scale;

  moveTo(from, scale = this.scale) {
    this.scale = clamp(scale, this.fitted, this.closest);
    const spare = this.most - this.least - this.size / this.scale;
    this.from = this.least + (spare > 0 ? clamp(from - this.least, 0, spare) : (spare / 2) * this.isCentred);
  }

  pan(pixels) {
    this.moveTo(this.world(pixels));
  }

  zoom(factor, pixel = this.size / 2) {
    const scale = clamp(this.scale * factor, this.fitted, this.closest);
    this.moveTo(this.world(pixel) - pixel / scale, scale);
  }

  /** Bring a stretch into view, if none of it is. Returns whether that took a move. */
  reveal(first, last = first) {
    const before = this.from;
    const margin = Math.min(12, this.size / 4) / this.scale;
    if (last < this.from + margin || first > this.to - margin) this.moveTo(first - this.size / 3 / this.scale);
    return this.from !== before;
  }
}

const DRAG = 4; // pixels that a click may stray

/**
 * Let a view with the axes `x` and `y` and `draw()` be moved about. The pointer works on `surface`,
 * and keys on `pane`. `onClick` gets what was no drag, and `focus` gives the pixel that keys zoom at.
 */
export function navigable(view, { name, pane, surface, onClick, focus }) {
  const { x, y } = view;
  let frame = null;

  function moved() {
    surface.classList.toggle("zoomed", !(x.isFitted && y.isFitted));
    frame ??= requestAnimationFrame(() => {
      frame = null;
      if (view.state.run) view.draw();
    });
  }

  function zoom(factor, [left, top] = focus() ?? []) {
    x.zoom(factor, left);
    y.zoom(factor, top);
    moved();
  }

  function pan(left, top) {
    x.pan(left);
    y.pan(top);
    moved();
  }

  const pointers = new Map();
  let strayed = 0;
  const spread = ([a, b] = pointers.values()) => (b ? Math.hypot(a[0] - b[0], a[1] - b[1]) : 0);

  surface.addEventListener("pointerdown", (event) => {
    if (event.button) return;
    strayed = pointers.size ? Infinity : 0;
    pointers.set(event.pointerId, pointOn(surface, event));
  });
  surface.addEventListener("pointermove", (event) => {
    const [before, now, apart] = [pointers.get(event.pointerId), pointOn(surface, event), spread()];
    if (!before || !event.buttons) return pointers.delete(event.pointerId);
    strayed += Math.hypot(now[0] - before[0], now[1] - before[1]);
    pointers.set(event.pointerId, now);
    if (strayed <= DRAG) return;
    surface.setPointerCapture(event.pointerId);
    if (!apart) return pan(before[0] - now[0], before[1] - now[1]);
    const [still] = [...pointers.values()].filter((point) => point !== now);
    zoom(spread() / apart, still);
  });
  surface.addEventListener("pointerup", (event) => pointers.delete(event.pointerId) && strayed <= DRAG && onClick(event));
  surface.addEventListener("pointercancel", (event) => pointers.delete(event.pointerId));
  surface.addEventListener("wheel", (event) => {
    if (!takesWheel(pane, event)) return;
    const [across, down] = wheelPixels(event);
    if (event.shiftKey || Math.abs(across) > Math.abs(down)) pan(across || down, 0);
    else zoom(Math.exp(-clamp(down * (event.ctrlKey ? 5 : 1), -150, 150) / 300), pointOn(surface, event));
  }, { passive: false });

  const [closer, further, whole] = [2, 0.5, 0].map((factor) => () => zoom(factor));
  const nudge = (left, top) => () => pan((left * x.size) / 5, (top * y.size) / 5);
  onKeys(pane, {
    "+": closer, "=": closer, w: closer, "-": further, s: further, 0: whole,
    a: nudge(-1, 0), d: nudge(1, 0), PageUp: nudge(0, -4), PageDown: nudge(0, 4),
    "Shift+ArrowLeft": nudge(-1, 0), "Shift+ArrowRight": nudge(1, 0),
    "Shift+ArrowUp": nudge(0, -1), "Shift+ArrowDown": nudge(0, 1),
  });
  for (const [id, act] of Object.entries({ in: closer, out: further, fit: whole })) {
    byId(`${name}-${id}`).addEventListener("click", act);
  }
  return moved;
}

export function pointOn(surface, { clientX, clientY }) {
  const { left, top } = surface.getBoundingClientRect();
  return [clientX - left, clientY - top];
}

export const wheelPixels = ({ deltaX, deltaY, deltaMode }) => [deltaX, deltaY].map((delta) => delta * (deltaMode ? 30 : 1));

/** Where the page itself scrolls, a pane gets the wheel only once it has been clicked. */
export function takesWheel(pane, event) {
  const pageScrolls = window !== top || document.documentElement.scrollHeight > innerHeight + 1;
  if (pageScrolls && !event.ctrlKey && document.activeElement !== pane) return false;
  event.preventDefault();
  return true;
}
