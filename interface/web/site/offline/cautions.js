// What is said of a design wherever it is shown: its summary, and cautions in plain words.
"use strict";

const FEW_LEVELS = 12;
const NOTABLE_LOSS = 0.01;
const SINGULAR = 1e-10; // A column whose mean square is less, beside the others, depends on them.
const CROWDED = 0.25; // So much more of the values at the ends than an even use of levels gives.

function kindName(record) {
  return methodOf(record).kind === record.kind ? methodOf(record).label : record.kind;
}

function summaryOf({ runs, record, rho, bound }) {
  const trimmed = record.m > runs.length ? `, trimmed from ${record.m}` : "";
  // Latin and surrogate designs have another aim, and the bound is for all designs.
  const shown = isOptimal(rho, bound) || !methodOf(record).singleSize;
  return html("p", { id: "summary" },
    html("strong", {}, `${runs.length} runs, ρ = ${rho.toPrecision(6)}`), ` (${kindName(record)}${trimmed})`,
    shown && (isOptimal(rho, bound) ? "; optimal" : `; within ${gapText(rho, bound)} of optimal`),
    Boolean(record.credit) && ["; credit: ", html("bdi", {}, record.credit)]);
}

function isOptimal(rho, bound) {
  return bound <= rho * (1 + TOLERANCE);
}

/** Rounded upwards, so that it stays true. */
function gapText(rho, bound) {
  const gap = 1 - rho / bound;
  return `${gap > 0.009 ? Math.ceil(100 * gap) : Math.ceil(1000 * gap) / 10}%`;
}

function cautionsOf(design) {
  const uses = design.factors.map((factor, k) => ({ ...factor, used: new Set(design.runs.map((run) => run[k])) })).filter(varies);
  const constant = uses.filter(({ used }) => used.size === 1);
  const flat = uses.filter(({ used, size, nominal }) => used.size === 2 && size > 2 && !nominal);
  const others = uses.filter((use) => !constant.includes(use) && !flat.includes(use));
  const remedy = methodOf(design.record).aim === "PREDICTION" || design.runs.length === 2
    ? "More runs would spread the values."
    : "A design for a surrogate spreads the values, at some cost in ρ.";
  const notes = [
    constant.length > 0 && ["Only one value is used for ", namesOf(constant), `, so these runs show no effect there. ${remedy}`],
    flat.length > 0 && ["Only two values are used for ", namesOf(flat), `, so a model fitted to these runs cannot see curvature there. ${constant.length ? "" : remedy}`],
    aliasingCaution(design), unusedCaution(others), singularCaution(design), predictionCaution(design), roundingCaution(design),
  ];
  return notes.filter(Boolean).map((note) => html("p", { class: "note" }, note));
}

function parted(items, separator) {
  return items.map((item, i) => [i > 0 && separator, item]);
}

/** Set apart from the sentence, since a name may hold commas or run from right to left. */
function namesOf(factors) {
  return parted(factors.map(({ name }) => html("bdi", {}, name)), ", ");
}

function aliasingCaution({ factors, runs }) {
  const groups = aliasingMatrix(runs).map((row) => factors.filter((_, k) => row[k]))
    .filter((group, k) => group.length > 1 && group[0] === factors[k]);
  return groups.length > 0 &&
    ["These variables always change together, so their effects cannot be told apart: ", parted(groups.map(namesOf), "; "), "."];
}

function unusedCaution(uses) {
  const gaps = uses.filter(({ size, used, nominal }) => (size <= FEW_LEVELS || nominal) && used.size < size).map((use) =>
    [namesOf([use]), ` never takes ${use.grid.filter((level) => !use.used.has(level)).map(use.text).join(", ")}`]);
  return gaps.length > 0 && ["Some levels are unused: ", parted(gaps, "; "), "."];
}

/** The columns of a model of main effects: an intercept, slopes, and indicators of categories. */
function modelColumns({ factors, runs }) {
  const columns = factors.flatMap((factor, k) => {
    if (!varies(factor)) return [];
    if (!factor.nominal) return [runs.map((run) => 2 * run[k] - 1)];
    return factor.grid.slice(1).map((level) => runs.map((run) => Number(run[k] === level)));
  });
  return [runs.map(() => 1), ...columns];
}

/** By modified Gram–Schmidt orthogonalisation. */
function rankOf(columns) {
  const meanProduct = (a, b) => a.reduce((total, x, i) => total + x * b[i], 0) / a.length;
  const basis = [];
  for (let column of columns) {
    for (const axis of basis) {
      const part = meanProduct(column, axis);
      column = column.map((x, i) => x - part * axis[i]);
    }
    const square = meanProduct(column, column);
    if (square > SINGULAR) basis.push(column.map((x) => x / Math.sqrt(square)));
  }
  return basis.length;
}

function singularCaution(design) {
  const columns = modelColumns(design);
  if (design.runs.length < columns.length) return false;
  const rank = rankOf(columns);
  return rank < columns.length &&
    `Not all main effects can be estimated: these runs fix only ${rank} of a linear model's ${columns.length} parameters.`;
}

/** A rule of thumb for the library's forecast; `benchmarks/forecast.py page` compares the two. */
function crowdsTheEnds({ factors, runs }) {
  const p = factors.filter(({ size }) => size > 1).length;
  if (p < 3 || runs.length < (p === 3 ? 30 : 8)) return false;
  const excesses = factors.flatMap(({ size, nominal }, k) =>
    size > 2 && !nominal ? [runs.filter((run) => run[k] === 0 || run[k] === 1).length / runs.length - 2 / size] : []);
  return excesses.reduce((a, b) => a + b, 0) > CROWDED * excesses.length;
}

function predictionCaution(design) {
  return crowdsTheEnds(design) && methodOf(design.record).aim !== "PREDICTION" &&
    "The runs crowd the ends of the ranges. A model fitted to such runs usually predicts worse than with random ones; a design for a surrogate is made for that.";
}

/** A wide range of integers is searched as continuous, and on a log scale its low end is coarse. */
function roundingCaution({ factors, rho, tabled }) {
  const wide = factors.filter(({ grid, size }) => !grid && size < Infinity);
  return rho < (1 - NOTABLE_LOSS) * tabled &&
    ["Rounding ", namesOf(wide), ` to whole numbers has lowered ρ from ${tabled.toPrecision(6)}.`];
}
