// The chart of ρ against n.
"use strict";

const MARGINS = { left: 52, right: 18, top: 18, bottom: 42 };

function logTicks(low, high, sparse = false) {
  const decades = Math.log10(high / low);
  const leads = decades < 0.9 ? [1, 1.2, 1.5, 2, 2.5, 3, 4, 5, 6, 8] : decades < (sparse ? 2 : 3.2) ? [1, 2, 5] : [1];
  const ticks = [];
  for (let power = Math.floor(Math.log10(low)); 10 ** power <= high; power += Math.ceil(decades / 8)) {
    ticks.push(...leads.map((lead) => Number(`${lead}e${power}`)));
  }
  return ticks.filter((tick) => tick >= low && tick <= high);
}

function evenTicks(low, high) {
  const power = 10 ** Math.floor(Math.log10((high - low) / 6));
  const step = [1, 2, 5, 10].map((lead) => lead * power).find((length) => (high - low) / length <= 6);
  const first = Math.ceil(low / step);
  return Array.from({ length: Math.floor(high / step) - first + 1 }, (_, i) => Number(((first + i) * step).toPrecision(12)));
}

/**
 * Series are { label, values, colour, dashed }, with a value for each n from 2. Both scales are logarithmic.
 * `near` is a first and a last n to enlarge, `flagged` are sizes to name, and a click calls `pick` with an n.
 */
function staircaseChart(id, series, { marked, pick, wide, near, flagged = [] } = {}) {
  const { left, right, top, bottom } = MARGINS;
  const width = Math.min(wide ? 1100 : 600, innerWidth - 52);
  const height = near ? 220 : wide && width > 600 ? 420 : 270;
  const [first, last] = near ?? [2, 1 + Math.max(...series.map(({ values }) => values.length))];
  const rhos = series.flatMap(({ values }) => values.slice(first - 2, last - 1));
  const room = near ? 1.02 : 1.15;
  const [low, high] = [Math.min(...rhos) / room, Math.max(...rhos) * room];
  const span = Math.log((last + 0.5) / (first - 0.5));
  const x = (n) => left + ((width - left - right) * Math.log(n / (first - 0.5))) / span;
  const y = (rho) => top + ((height - top - bottom) * Math.log(high / rho)) / Math.log(high / low);
  const stroke = ({ colour, dashed }) => ({ stroke: `var(--series-${colour})`, "stroke-dasharray": dashed && "3 3" });
  const path = ({ values }) => values.slice(first - 2, last - 1)
    .map((rho, i) => `${i ? "V" : `M${x(first - 0.5)} `}${y(rho).toFixed(1)}H${x(first + i + 0.5).toFixed(1)}`).join("");
  const sizeAt = (event) => {
    const box = chart.getBoundingClientRect();
    const share = (((event.clientX - box.left) * width) / box.width - left) / (width - left - right);
    return Math.min(last, Math.max(first, Math.round((first - 0.5) * Math.exp(share * span))));
  };
  const cursor = svg("line", { class: "cursor", y1: top, y2: height - bottom, visibility: "hidden" });
  const legend = html("div", { id: `${id}-legend`, class: "legend" });
  const tell = (n) => {
    const key = (line) => svg("svg", { "aria-hidden": "true" }, svg("path", { d: "M0 5H28", ...stroke(line) }));
    const valueOf = ({ values }) => values[n - 2] !== undefined && html("strong", {}, ` ${values[n - 2].toPrecision(6)}`);
    redraw(legend, [n && html("strong", {}, `n = ${n}`), series.map((line) => html("span", {}, key(line), line.label, valueOf(line)))]);
  };
  const onpointermove = (event) => {
    const n = sizeAt(event);
    build(cursor, { x1: x(n), x2: x(n), visibility: "visible" }, []);
    tell(n);
  };
  const onpointerleave = () => [cursor.setAttribute("visibility", "hidden"), tell(marked)];
  const point = (n) => ({ cx: x(n), cy: y(series[0].values[n - 2]) });
  const label = "The separation ρ against the number of runs; the table has the figures";
  const attributes = { id, viewBox: `0 0 ${width} ${height}`, role: "img", "aria-label": label, class: pick && "pick", onpointermove, onpointerleave };
  const chart = svg("svg", { ...attributes, onclick: (event) => pick?.(sizeAt(event)) },
    (near ? evenTicks(first - 0.4, last + 0.4) : logTicks(2, last + 0.5, width < 450)).filter(Number.isInteger).map((n) => [
      svg("line", { class: "grid", x1: x(n), x2: x(n), y1: top, y2: height - bottom }),
      svg("text", { x: x(n), y: height - bottom + 16, "text-anchor": "middle" }, n)]),
    (high / low < 2 ? evenTicks(low, high) : logTicks(low, high)).map((rho) => [
      svg("line", { class: "grid", x1: left, x2: width - right, y1: y(rho), y2: y(rho) }),
      svg("text", { x: left - 6, y: y(rho) + 4, "text-anchor": "end" }, rho)]),
    svg("text", { x: (left + width - right) / 2, y: height - 5, "text-anchor": "middle" }, "runs n"),
    svg("text", { x: 2, y: 12 }, "ρ"),
    series.toReversed().map((line) => svg("path", { d: path(line), ...stroke(line) })), cursor,
    flagged.map((n) => [svg("circle", { class: "flag", ...point(n), r: 3.5 }), svg("text", { class: "flag", x: x(n) + 5, y: point(n).cy - 8 }, n)]),
    marked && svg("circle", { class: "marker", ...point(marked), r: 7 }));
  tell(marked);
  return [chart, legend];
}
