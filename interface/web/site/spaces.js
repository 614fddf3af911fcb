// The catalogue as the page sees it: the notation for spaces, finding one, and loading its records.
"use strict";

const MOST_VARIABLES = 128;
const TOLERANCE = 1e-9;
const DIGITS = 12;
/** Twelve digits round up from this fraction, as in catalogue/canonical.py. */
const ROUNDING_POINT = 0.4637;
const DEFAULT_METHOD = "best";

/** A row of the index. There are thousands, so its names and weights are spelt out only when needed. */
class HeldSpace {
  #spelt;

  constructor([key, types, weighting, nMax, ...kinds]) {
    Object.assign(this, { key, types, weighting, nMax, kinds });
  }

  get #space() {
    return (this.#spelt ??= weighted(this.types.split(" "), this.weighting));
  }

  get names() {
    return this.#space.names;
  }

  get ratio() {
    return this.#space.ratio;
  }

  get weights() {
    return this.#space.weights;
  }
}

const atlas = {
  types: new Map(),
  /** The catalogued rows of the table in catalogue/methods.py, by name. */
  methods: new Map(),
  spaces: [],
  waiting: new Map(),
  loaded: new Map(),

  // Called by data/index.js.
  index({ types, spaces, methods }) {
    for (const method of methods) this.methods.set(method.name, method);
    types.forEach((type, rank) => this.types.set(type.name, { ...type, rank }));
    this.spaces = spaces.map((row) => new HeldSpace(row));
  },

  // Called by each space's script.
  entry({ name, axes, weights, bounds, latinTable, fields, records, series }) {
    const named = records.map((values) => Object.fromEntries(fields.map((f, i) => [f, values[i]])));
    const listed = Object.entries(series).map(([method, numbers]) => [method, numbers.map((i) => named[i])]);
    this.waiting.get(name)({ axes, weights, bounds, latinTable, ...Object.fromEntries(listed) });
  },
};

/** A mistake in what was asked for, with a message fit to show. */
class RequestError extends Error {}

/** A space: type names with a ratio or a list of weights. */
function weighted(names, weighting) {
  const ratio = Array.isArray(weighting) ? null : weighting;
  return { names, ratio, weights: ratio === null ? weighting : names.map((_, k) => ratio ** k) };
}

function parseTypes(text) {
  const names = [];
  for (const term of text.replace(/\s*\^\s*/g, "^").split(/[\s,×]+/).filter(Boolean)) {
    const [, name, count = "1"] = term.toUpperCase().match(/^(\w+)(?:\^([1-9]\d*))?$/) ?? [];
    if (!atlas.types.has(name)) {
      throw new RequestError(`“${term}” is not a type. The types are C, Q1 to Q9 and N3 to N5, as in C^2 Q5.`);
    }
    if (names.length + Number(count) > MOST_VARIABLES) {
      throw new RequestError(`A space has at most ${MOST_VARIABLES} variables.`);
    }
    names.push(...Array(Number(count)).fill(name));
  }
  return names;
}

/** "C^2 Q1", "C^2 Q1@0.75" with a ratio, or "C^2 Q1@1,0.5,2" with a weight for each variable. */
function parseSpace(text) {
  const [types, weighting = "1"] = text.split("@");
  const names = parseTypes(types);
  if (!names.length) throw new RequestError("A space needs at least one variable.");
  const numbers = weighting.trim().split(/[\s,]+/).map(Number);
  const space = weighted(names, numbers.length > 1 ? numbers : numbers[0]);
  if (![...numbers, ...space.weights].every((weight) => weight > 0 && Number.isFinite(weight))) {
    throw new RequestError(`Weights must be positive numbers, not “${weighting}”.`);
  }
  if (space.weights.length !== names.length) {
    throw new RequestError(`${names.length} variables need ${names.length} weights, or one ratio.`);
  }
  return space;
}

function typesText(names) {
  const runs = [];
  for (const name of names) {
    if (runs.at(-1)?.name === name) runs.at(-1).count++;
    else runs.push({ name, count: 1 });
  }
  return runs.map(({ name, count }) => (count > 1 ? `${name}^${count}` : name)).join(" ");
}

function weightingText(space) {
  return String(space.ratio ?? space.weights.join(","));
}

function spaceText(space) {
  return typesText(space.names) + (space.ratio === 1 ? "" : `@${weightingText(space)}`);
}

function weightsLabel(space) {
  if (space.ratio === 1) return "equal weights";
  return space.ratio === null ? `weights ${space.weights.join(", ")}` : `ratio ${space.ratio}`;
}

function spaceLabel(space) {
  return typesText(space.names) + (space.ratio === 1 ? "" : `, ${weightsLabel(space)}`);
}

function denoisedWeight(weight) {
  const power = DIGITS - 1 - Math.floor(Math.log10(weight));
  return Number(`${Math.floor(weight * Number(`1e${power}`) + 1 - ROUNDING_POINT)}e${-power}`) || weight;
}

/** The space in the catalogue's order, as in catalogue/canonical.py: axis k is columns[k]. */
function canonical(space) {
  const scale = Math.max(...space.weights);
  const weights = space.weights.map((weight) => denoisedWeight(weight / scale));
  const rank = (k) => atlas.types.get(space.names[k]).rank;
  const columns = [...weights.keys()].sort((a, b) => weights[b] - weights[a] || rank(a) - rank(b));
  const pick = (values) => columns.map((k) => values[k]);
  return { columns, scale, names: pick(space.names), weights: pick(weights) };
}

function unlikeness(form, held) {
  const shared = form.names.slice(0, held.names.length);
  const differences = shared.map(
    (name, k) => (name !== held.names[k]) + Math.abs(Math.log(form.weights[k] / held.weights[k])),
  );
  return 2 * Math.abs(form.names.length - held.names.length) + differences.reduce((a, b) => a + b);
}

/** Whether a method's designs serve only their own number of runs. */
function isSingleSize(method) {
  return atlas.methods.get(method).singleSize;
}

/** The method that makes this kind of record; patterns are the default's. */
function methodOf({ kind }) {
  return [...atlas.methods.values()].find((method) => method.kind === kind) ?? atlas.methods.get(DEFAULT_METHOD);
}

function accepts(method, { names }) {
  return atlas.methods.get(method).categories || !names.some((name) => atlas.types.get(name).nominal);
}

function holds(held, method) {
  return accepts(method, held) && (!isSingleSize(method) || held.kinds.includes(method));
}

function nearestSpaces(space, method, count) {
  const form = canonical(space);
  const scored = atlas.spaces.filter((held) => holds(held, method)).map((held) => [unlikeness(form, held), held]);
  return scored.sort((a, b) => a[0] - b[0]).slice(0, count).map(([, held]) => held);
}

/** The space with its records for this method, or null if the catalogue lacks them. */
async function lookUp(space, method = DEFAULT_METHOD) {
  const form = canonical(space);
  const types = form.names.join(" ");
  const held = atlas.spaces.find((other) => other.types === types && unlikeness(form, other) < 1e-10);
  if (!held || !holds(held, method)) return null;
  const { columns, scale } = form;
  const sized = isSingleSize(method);
  const records = await loadRecords(sized ? `${held.key}-${method}` : held.key);
  return { space, held, columns, scale, nMax: sized ? records[method].at(-1).m : held.nMax, ...records };
}

/** As the command looks: the weights must agree to twelve digits, which a ratio in the index may not give. */
async function lookUpExactly(space, method) {
  const entry = space.names.every(Boolean) && (await lookUp(space, method));
  return entry && canonical(space).weights.every((weight, k) => weight === entry.weights[k]) ? entry : null;
}

function serves(entry, method, n) {
  return n <= entry.nMax && (!isSingleSize(method) || recordAt(entry[method], n).m === n);
}

function loadRecords(key) {
  if (!atlas.loaded.has(key)) {
    atlas.loaded.set(key, new Promise((resolve, reject) => {
      const script = Object.assign(document.createElement("script"), { src: `data/${key}.js` });
      atlas.waiting.set(key, resolve);
      script.onerror = () => {
        atlas.loaded.delete(key);
        reject(new RequestError(`The file data/${key}.js could not be loaded.`));
      };
      document.head.append(script);
    }));
  }
  return atlas.loaded.get(key);
}

function recordAt(stairs, n) {
  return stairs.find((record) => record.m >= n);
}

/** One row for each run of n with equal ρ, described by its largest n. */
function stepsOf(entry, method) {
  if (isSingleSize(method)) {
    return entry[method].map((record) => ({ from: record.m, to: record.m, rho: record.rho * entry.scale, record, gain: 0 }));
  }
  const steps = [];
  let from = 2;
  for (const record of entry[method]) {
    if (from > entry.nMax) break;
    const to = Math.min(record.m, entry.nMax);
    const rho = record.rho * entry.scale;
    const tied = steps.length && steps.at(-1).rho <= rho * (1 + TOLERANCE);
    const gain = record.rho / (recordAt(entry.lattice, to) ?? record).rho - 1;
    steps.push({ from: tied ? steps.pop().from : from, to, rho, record, gain });
    from = to + 1;
  }
  return steps;
}

/** No design of n runs has a higher ρ. */
function boundAt(entry, n) {
  return entry.bounds.findLast((step) => step[0] <= n)[1] * entry.scale;
}

/** The bound as steps for a chart, up to the entry's last n. */
function boundSteps(entry) {
  const held = entry.bounds.filter(([first]) => first <= entry.nMax);
  return held.map(([from, bound], i) => ({ from, to: (held[i + 1]?.[0] ?? entry.nMax + 1) - 1, rho: bound * entry.scale }));
}

/** Six digits, or as many more as it takes for no two of these steps to look the same. */
function digitsFor(steps) {
  let digits = 6;
  const distinct = (shown) => new Set(steps.map(({ rho }) => rho.toPrecision(shown))).size;
  while (digits < 11 && distinct(digits) < distinct(11)) digits++;
  return digits;
}
