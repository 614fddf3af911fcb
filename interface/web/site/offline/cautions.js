// What a static site says of a design, in place of the library: its summary, and cautions in plain words.
"use strict";

const FEW_LEVELS = 12;
const NOTABLE_LOSS = 0.01;
const SINGULAR = 1e-10; // A column whose mean square is less, beside the others, depends on them.
const CROWDED = 0.25; // So much more of the values at the ends than an even use of levels gives.

/** The method that makes this kind of record; patterns are the default's. */
function methodOf({ kind }) {
  return [...atlas.methods.values()].find((method) => method.kind === kind) ?? atlas.methods.get(DEFAULT_METHOD);
}

function summaryText({ factors, runs, record, rho, bound }) {
  const trimmed = record.m > runs.length ? `, trimmed from ${withThousands(record.m)}` : "";
  // Latin and surrogate designs have another aim, and the bound is for all designs.
  const room = !exceeds(bound, rho) ? "; optimal" : methodOf(record).singleSize ? "" : `; within ${gapText(rho, bound)} of optimal`;
  return `${counted(runs.length, "run")} of ${counted(factors.length, "variable")}, rho = ${Number(rho.toPrecision(6))} ` +
    `(${kindText(record)}${trimmed}), from the catalogue${room}${record.credit ? `; credit: ${record.credit}` : ""}`;
}

function cautionsOf(design) {
  const uses = design.factors.map((factor, k) => ({ ...factor, used: new Set(design.runs.map((run) => run[k])) })).filter(varies);
  const constant = uses.filter(({ used }) => used.size === 1);
  const flat = uses.filter(({ used, size, nominal }) => used.size === 2 && size > 2 && !nominal);
  const others = uses.filter((use) => !constant.includes(use) && !flat.includes(use));
  const remedy = methodOf(design.record).aim === "PREDICTION" || design.runs.length === 2
    ? "more runs would spread the values"
    : 'to spread the values, at some cost in ρ, use method="surrogate"';
  return [
    constant.length > 0 && `only one value is used for ${namesOf(constant)}, so these runs show no effect there; ${remedy}`,
    flat.length > 0 && `only two values are used for ${namesOf(flat)}, so a model cannot see curvature there; ${remedy}`,
    aliasingCaution(design), unusedCaution(others), singularCaution(design), predictionCaution(design), roundingCaution(design),
  ].filter(Boolean);
}

function namesOf(factors) {
  return factors.map(({ name }) => `'${name}'`).join(", ");
}

function aliasingCaution({ factors, runs }) {
  const groups = aliasingMatrix(runs).map((row) => factors.filter((_, k) => row[k]))
    .filter((group, k) => group.length > 1 && group[0] === factors[k]);
  return groups.length > 0 && `these variables always change together, so their effects cannot be told apart: ${groups.map(namesOf).join("; ")}`;
}

function unusedCaution(uses) {
  const gaps = uses.filter(({ size, used, nominal }) => (size <= FEW_LEVELS || nominal) && used.size < size).map((use) =>
    `${namesOf([use])} never takes ${use.grid.filter((level) => !use.used.has(level)).map(use.text).join(", ")}`);
  return gaps.length > 0 && `some levels are unused: ${gaps.join("; ")}`;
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
    `not all main effects can be estimated: these runs fix only ${rank} of a linear model's ${columns.length} parameters`;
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
    'the runs crowd the ends of the ranges, and a model fitted to such runs usually predicts worse than with random ones; to fit one, use method="surrogate"';
}

/** A range of very many values is searched as continuous, and on a log scale its low end is coarse. */
function losesByRounding({ rho, tabled }) {
  return rho < (1 - NOTABLE_LOSS) * tabled;
}

function roundingCaution(design) {
  const wide = design.factors.filter(({ grid, size }) => !grid && size < Infinity);
  return losesByRounding(design) && `rounding ${namesOf(wide)} has lowered ρ from ${design.tabled.toPrecision(6)}; the package may win that back`;
}
