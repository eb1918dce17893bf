// Helpers for the scripts that follow. Text only ever enters the page as text nodes.

const byId = (id) => document.getElementById(id);

function filled(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  for (const child of children.flat()) element.append(child);
  return element;
}

const html = (tag, attributes = {}, ...children) =>
  filled(document.createElement(tag), attributes, children);

const svg = (tag, attributes = {}, ...children) =>
  filled(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

const clamp = (value, least, most) => Math.min(Math.max(value, least), most);

const rem = () => parseFloat(getComputedStyle(document.documentElement).fontSize);

/** Writing an attribute restyles the element even when the value is the same. */
function setStatus(element, status) {
  if (element.dataset.status !== status) element.dataset.status = status;
}

/** Scroll a pane, and never the page, to bring an element to its middle if it is near an edge. */
function reveal(pane, element, { sideways = true } = {}) {
  const frame = pane.getBoundingClientRect();
  const box = element.getBoundingClientRect();
  const margin = Math.min(2 * rem(), frame.height / 5);
  if (box.top < frame.top + margin || box.bottom > frame.bottom - margin) {
    pane.scrollTop += (box.top + box.bottom - frame.top - frame.bottom) / 2;
  }
  if (sideways && (box.left < frame.left || box.right > frame.right)) {
    pane.scrollLeft += (box.left + box.right - frame.left - frame.right) / 2;
  }
}

/** Show lines of text beside the pointer while it is over an element. */
function withTooltip(element, heading, lines = []) {
  const tooltip = byId("tooltip");
  element.addEventListener("pointermove", ({ clientX, clientY }) => {
    tooltip.replaceChildren(html("b", {}, heading), ...lines.map((line) => html("div", {}, line)));
    tooltip.hidden = false;
    tooltip.style.left = `${clamp(clientX + 14, 0, innerWidth - tooltip.offsetWidth - 8)}px`;
    tooltip.style.top = `${clamp(clientY + 16, 0, innerHeight - tooltip.offsetHeight - 8)}px`;
  });
  element.addEventListener("pointerleave", () => (tooltip.hidden = true));
  return element;
}

/** Wire a pair of zoom buttons to a view that has `zoom` and `draw()`. */
function zoomable(name, view, factor, least, most) {
  for (const [id, by] of [[`${name}-in`, factor], [`${name}-out`, 1 / factor]]) {
    byId(id).addEventListener("click", () => {
      view.zoom = clamp(view.zoom * by, least, most);
      view.draw();
    });
  }
}
