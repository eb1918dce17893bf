// The words beside the chart: why a bar started when it did, and why one run is the later.

import { byId, html, onKeys, refill } from "./dom.js";

export function showWhy(state) {
  state.watch(["run", "other", "selection"], () => {
    const { run, other, selection } = state;
    const node = run.positionOf(selection?.name);
    const told = [run, other].filter((one) => one?.barOf(selection));
    const lines = told.map((one) => html("p", {}, other && html("b", {}, `${one.label}: `), one.barOf(selection).why));
    const hint = node === undefined ? "Click a bar to see why it started when it did." : aboutNode(run, node, selection);
    refill(byId("why"), lines.length ? lines : html("p", { class: "aside" }, hint));
  });
}

/** For a selection that has no bar: what it did in the log, if anything. */
function aboutNode(run, node, { iteration }) {
  const events = run.events.filter((event) => event.node === node && event.iteration === iteration);
  const { caption } = run.model.nodes[node];
  if (events.length) return events.slice(-3).map(({ shown, text }) => `At ${shown}, ${text}.`).join(" ");
  return run.processOf({ node, iteration }) ? caption : `${caption}${iteration && ` #${iteration}`} is not part of this run.`;
}

export function showAccount(state) {
  const pane = byId("account");
  const select = ({ node, iteration }) => node !== null && state.set({ selection: { name: node, iteration } });
  const isSelected = ({ node, iteration }) => node === state.selection?.name && iteration === state.selection.iteration;
  let current = -1;
  state.watch(["account", "selection"], () => {
    const { headline = "", lines = [] } = state.account ?? {};
    if (!lines[current] || !isSelected(lines[current])) current = lines.findIndex(isSelected);
    const items = lines.map((line, n) =>
      html(
        "li",
        { class: n === current ? "selected" : "", onclick: () => ((current = n), select(line)) },
        line.change && html("b", {}, line.change),
        line.change && html("i", {}, html("i", { class: line.size < 0 ? "sooner" : "", style: { width: `${100 * Math.abs(line.size)}%` } })),
        html("span", {}, line.text),
      ));
    refill(pane, html("p", {}, headline), html("ol", {}, items));
  });
  const by = (places) => () => {
    const lines = state.account.lines.filter(({ node }) => node !== null);
    if (lines.length) select(lines[(current = (Math.max(current + places, -1) + lines.length) % lines.length)]);
  };
  onKeys(pane, { ArrowUp: by(-1), ArrowDown: by(1) });
}
