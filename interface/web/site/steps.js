// One space's ρ table as charts and steps, to help in choosing n.
"use strict";

const NEAR = 1.5; // The sizes near n are those within this factor of it.
const MOST_FLAGGED = 3;

/** Rounded upwards, so that it stays true. */
function gapText(rho, bound) {
  const gap = 1 - rho / bound;
  return `${gap > 0.009 ? Math.ceil(100 * gap) : Math.ceil(1000 * gap) / 10}%`;
}

function percentText(share) {
  return share >= 5e-5 ? `${(100 * share).toFixed(2)}%` : share > TOLERANCE ? "<0.01%" : "";
}

/** The table's entries for one n, with the share of ρ that one more run costs. */
function entryAt(columns, n) {
  const entry = {};
  for (const name in columns) entry[name] = columns[name][n - 2];
  entry.drop = 1 - (columns.rho[n - 1] ?? entry.rho) / entry.rho;
  entry.gain = entry.rho / (entry.lattice_rho ?? entry.rho) - 1;
  return entry;
}

function sizesNear(n, last) {
  return [Math.max(2, Math.min(n - 4, Math.floor(n / NEAR))), Math.min(last, Math.max(n + 4, Math.ceil(n * NEAR)))];
}

/** Whether the next run costs over three times what a run usually does there, and a whole per cent. */
function precedesLargeDrop({ rho }, n) {
  const [first, last] = sizesNear(n, rho.length + 1);
  const drop = Math.log(rho[n - 2] / rho[n - 1]);
  return drop > 0.01 && drop > (3 * Math.log(rho[first - 2] / rho[last - 2])) / (last - first);
}

/** One for each run of n with equal ρ, described by its largest n. */
function stepsOf({ columns, method }) {
  const ends = columns.n.filter((n) => isSingleSize(method) || columns.rho[n - 1] !== columns.rho[n - 2]);
  return ends.map((n, i) => Object.assign(entryAt(columns, n), { from: (ends[i - 1] ?? 1) + 1 }));
}

/** Six digits, or as many more as it takes for no two of these steps to look the same. */
function digitsFor(steps) {
  let digits = 6;
  const distinct = (shown) => new Set(steps.map(({ rho }) => rho.toPrecision(shown))).size;
  while (digits < 11 && distinct(digits) < distinct(11)) digits++;
  return digits;
}

function kindText({ kind, proven }) {
  return proven ? "proven lattice" : [...atlas.methods.values()].find((method) => method.kind === kind)?.label ?? kind;
}

/** The bounds of designs that serve one n each are too loose for a gap to mean anything. */
function roomText({ columns, method }, { from, n, optimal, rho, bound }) {
  if (!optimal) return isSingleSize(method) ? "" : `within ${gapText(rho, bound)}`;
  const unproven = columns.n.slice(from - 2, n - 1).findLast((size) => !columns.optimal[size - 2]);
  return unproven ? `from ${unproven + 1}` : "yes";
}

/** The columns of the steps, each as a heading and its cell. */
function stepColumns(table, steps, link) {
  const { columns, method } = table;
  const digits = digitsFor(steps);
  const dropCell = ({ n, drop }) => (precedesLargeDrop(columns, n) ? html("mark", {}, percentText(drop)) : percentText(drop));
  return [
    ["n", ({ from, n }) => link(`step-${n}`, n, from === n ? n : `${from}–${n}`)],
    ["ρ", ({ rho }) => rho.toPrecision(digits)],
    hasBound(method) && ["bound", ({ bound }) => bound.toPrecision(digits)],
    hasBound(method) && ["optimal", (step) => roomText(table, step)],
    columns.d2 && ["d²", ({ d2 }) => d2],
    ...(isSingleSize(method) ? [] : [["next run costs", dropCell], ["m", ({ m }) => m], ["kind", kindText], ["over lattice", ({ gain }) => percentText(gain)]]),
    columns.credit.some(Boolean) && ["credit", ({ credit }) => html("bdi", {}, credit)],
  ].filter(Boolean);
}

function hasBound(method) {
  return atlas.methods.get(method).aim === "SEPARATION";
}

function tableHint({ columns, method, source }) {
  const origin = source === "catalogue" || isSingleSize(method) ? "" : " This table is computed live, of regular patterns alone, so a design may be above it.";
  if (atlas.methods.get(method).latinHypercube) {
    return "Each n has a design of its own. No Latin hypercube exceeds the bound, which may be far above the best one." +
      (columns.d2 ? " d² is the least squared distance once each column is 1 to n, as published tables give it." : "");
  }
  return isSingleSize(method)
    ? "Each n has a design of its own. One for a surrogate seeks a low prediction error, and not the highest ρ."
    : "Within a row, more runs cost no separation; its figures are for its largest n. No design of any kind exceeds the bound. " +
      `m is the size before trimming. “Proven lattice” means that no lattice design is better.${origin}`;
}

/** The chosen n's own figures, which may differ from those of its step's largest n. */
function chosenLine(table, n) {
  const entry = entryAt(table.columns, n);
  const room = entry.optimal ? "optimal" : roomText(table, entry) && `${roomText(table, entry)} of optimal`;
  const facts = [
    `ρ = ${entry.rho.toPrecision(6)}`, hasBound(table.method) && `bound ${entry.bound.toPrecision(6)}`, hasBound(table.method) && room,
    kindText(entry), entry.gain > TOLERANCE && `${percentText(entry.gain)} over the best lattice`,
  ];
  return html("p", { id: "chosen" }, html("strong", {}, `n = ${n}: `), facts.filter(Boolean).join(", "));
}

/** `link(id, n, text)` makes a link that chooses n, as `pick(n)` does. */
function tableSections(table, asked, link, pick) {
  const { columns, method } = table;
  const { curve, latinHypercube } = atlas.methods.get(method);
  const n = columns.n.includes(asked) ? asked : null;
  const series = [
    { label: curve, values: columns.rho, colour: 0 },
    columns.n.some((size) => entryAt(columns, size).gain > TOLERANCE) && { label: "best lattice", values: columns.lattice_rho, colour: 1, dashed: true },
    hasBound(method) && { label: `proven upper bound${latinHypercube ? " for Latin hypercubes" : ""}`, values: columns.bound, colour: 2, dashed: true },
  ].filter(Boolean);
  const steps = stepsOf(table);
  const shown = stepColumns(table, steps, link);
  const current = n ? steps.findIndex((step) => n <= step.n) : -1;
  return [
    section("ρ against n", {}, staircaseChart("staircase", series, { marked: n, pick }), hint("Point at the chart to read it, and click to choose n.")),
    n && columns.n.length > 10 && nearSection(table, n, series[0], link, pick),
    section("Steps", {}, n && chosenLine(table, n), hint(tableHint(table)),
      dataTable("The steps of ρ", shown.map(([heading]) => heading), steps.map((step) => shown.map(([, cell]) => cell(step))),
        { current, kind: shown.length > 5 ? "steps folding" : "steps" })),
  ];
}

function nearSection({ columns, method }, n, line, link, pick) {
  const near = sizesNear(n, columns.n.at(-1));
  const drops = columns.n.slice(near[0] - 2, near[1] - 2).filter((size) => !isSingleSize(method) && precedesLargeDrop(columns, size))
    .map((size) => entryAt(columns, size)).sort((a, b) => b.drop - a.drop).slice(0, MOST_FLAGGED).sort((a, b) => a.n - b.n);
  return section(`Near n = ${n}`, {}, staircaseChart("near", [line], { marked: n, pick, near, flagged: drops.map((entry) => entry.n) }),
    drops.length > 0 && html("p", { id: "good-sizes" }, "Good sizes, after which ρ drops most: ",
      parted(drops.map((entry) => [link(`good-${entry.n}`, entry.n, entry.n), ` (by ${(100 * entry.drop).toFixed(1)}%)`]), ", "), "."));
}
