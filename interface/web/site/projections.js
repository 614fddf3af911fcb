// The picture of a design: its runs, two factors at a time.
"use strict";

const LETTER_WIDTH = 7.2;
const BATCH_COLOURS = 6;

/** `picture` has each run's positions, from 0 to 1, in the variables that its `labels` name. */
function projectionsChart(picture, n) {
  const { labels, runs, batches, earlier, unchosen } = picture;
  const [side, margin, panels] = [Math.min(480, innerWidth - 52), 22, Math.max(1, labels.length - 1)];
  const width = (side - margin) / panels;
  const height = labels.length > 1 ? width : 70;
  const batchNumbers = [...new Set(batches ?? [1])];
  const colourOf = (batch) => `series-${(batch - 1) % BATCH_COLOURS}`;
  const layers = [
    { points: unchosen, colour: "line-dark", size: 0.5 },
    { points: earlier, colour: "ink", size: 0.6 },
    ...batchNumbers.map((batch) => ({ points: runs.filter((_, i) => !batches || batches[i] === batch), colour: colourOf(batch), size: 1 })),
  ];
  const name = (k, transform) => svg("text", { transform, "text-anchor": "middle" }, shortened(labels[k], width / LETTER_WIDTH), svg("title", {}, labels[k]));
  const parts = [];
  for (let line = 0; line < panels; line++) {
    for (let place = 0; place <= line; place++) {
      parts.push(svg("g", { transform: `translate(${margin + place * width} ${line * height})` }, panel(layers, runs, [place, line + 1], width, height)));
    }
    parts.push(name(line, `translate(${margin + (line + 0.5) * width} ${panels * height + 15})`));
    if (labels.length > 1) parts.push(name(line + 1, `translate(13 ${(line + 0.5) * height}) rotate(-90)`));
  }
  const key = (colour, text) => html("span", {}, svg("svg", { "aria-hidden": "true" }, dots(["M14 5h0"], colour, 9)), text);
  const label = `The ${counted(n, "run")}, two factors at a time`;
  return [
    svg("svg", { id: "picture", viewBox: `0 0 ${side} ${panels * height + margin}`, role: "img", "aria-label": label }, parts),
    html("div", { class: "legend" },
      batches && batchNumbers.slice(0, BATCH_COLOURS).map((batch) => key(colourOf(batch), `batch ${batch}`)),
      earlier.length > 0 && key("ink", "earlier runs"), unchosen.length > 0 && key("line-dark", "rows not chosen")),
    hint("Each axis runs from a factor's low end to its high end, on its own scale. A larger dot holds more runs.",
      labels.length < picture.variableCount && ` Only ${labels.length} factors are drawn: the first of the highest weights.`,
      runs.length < n && ` A sample of ${counted(runs.length, "run")} is drawn.`,
      batchNumbers.length > BATCH_COLOURS && " The colours repeat for later batches."),
  ];
}

function shortened(text, most) {
  const letters = [...text];
  return letters.length <= most ? text : `${letters.slice(0, Math.max(1, most - 1)).join("")}…`;
}

/** A dot is a line of no length with round ends, so that one path draws thousands. */
function dots(spots, colour, diameter) {
  return svg("path", { class: "dots", d: spots.join(""), stroke: `var(--${colour})`, "stroke-width": diameter.toFixed(1) });
}

function panel(layers, runs, [across, up], width, height) {
  const inPanel = (share) => Math.min(Math.max(0.11 + 0.78 * share, 0.02), 0.98);
  const spotOf = (run) => `M${(width * inPanel(run[across])).toFixed(1)} ${(height * inPanel(1 - (run[up] ?? 0.5))).toFixed(1)}h0`;
  const stacksOf = (points) => points.map(spotOf).reduce((counts, spot) => counts.set(spot, (counts.get(spot) ?? 0) + 1), new Map());
  const all = stacksOf(runs);
  const largest = Math.min(0.14 * width, (0.6 * width) / Math.sqrt(all.size), 26);
  const diameter = Math.max(1.5, Math.min(9, largest / Math.sqrt(Math.max(...all.values()))));
  const drawn = layers.map(({ points, colour, size }) => {
    const stacks = [...stacksOf(points)].map(([spot, count]) => [spot, size === 1 ? count : 1]);
    return [...new Set(stacks.map(([, count]) => count))].map((count) =>
      dots(stacks.filter((stack) => stack[1] === count).map(([spot]) => spot), colour, Math.max(1.5, size * diameter * Math.sqrt(count))));
  });
  return [svg("rect", { class: "grid", x: 2, y: 2, width: width - 4, height: height - 4 }), drawn];
}
