// The catalogue as the page sees it: the notation for spaces, and finding one in the index.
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
  /** The rows of the table in catalogue/methods.py, by name. */
  methods: new Map(),
  spaces: [],
  /** Its limits; null on a static site. */
  server: null,

  // Called by data/index.js.
  index({ types, spaces, methods, server }) {
    for (const method of methods) this.methods.set(method.name, method);
    types.forEach((type, rank) => this.types.set(type.name, { ...type, rank }));
    this.spaces = spaces.map((entry) => new HeldSpace(entry));
    this.server = server;
  },
};

/** Mistakes in what was asked for, each { field, message }: a list of them, or one message and its field's id. */
class RequestError extends Error {
  constructor(mistakes, field = "") {
    const listed = Array.isArray(mistakes) ? mistakes : [{ field, message: mistakes }];
    super(listed[0].message);
    this.mistakes = listed;
  }
}

function evenGrid(count) {
  return Array.from({ length: count }, (_, i) => i / (count - 1));
}

/** Any number of categories is a type, whether or not the catalogue has it. */
function isType(name) {
  const [, count] = name.match(/^N([2-9]|[1-9]\d\d?)$/) ?? [];
  if (count && !atlas.types.has(name)) {
    const levels = evenGrid(Number(count));
    atlas.types.set(name, { name, levels, axis: levels, nominal: true, standard: true, rank: atlas.types.size });
  }
  return atlas.types.has(name);
}

/** A space: type names with a ratio or a list of weights. */
function weighted(names, weighting) {
  const ratio = Array.isArray(weighting) ? null : weighting;
  return { names, ratio, weights: ratio === null ? weighting : names.map((_, k) => ratio ** k) };
}

function parseTypes(text) {
  const names = [];
  for (const term of text.replace(/\s*\^\s*/g, "^").split(/[\s,×]+/).filter(Boolean)) {
    const [, name = "", count = "1"] = term.toUpperCase().match(/^(\w+)(?:\^([1-9]\d*))?$/) ?? [];
    if (!isType(name)) throw new RequestError(`“${term}” is not a type; the types are C, Q1 to Q9, and N3, N4 and so on, as in C^2 Q5`, "types");
    if (names.length + Number(count) > MOST_VARIABLES) throw new RequestError(`a space has at most ${MOST_VARIABLES} variables`, "types");
    names.push(...Array(Number(count)).fill(name));
  }
  return names;
}

/** Its types and its weighting. */
function splitSpace(text) {
  const [types, ...rest] = text.split("@");
  return [types, rest.join("@")];
}

/** "C^2 Q1", "C^2 Q1@0.75" with a ratio, or "C^2 Q1@1,0.5,2" with a weight for each variable. */
function parseSpace(text) {
  const [types, weighting] = splitSpace(text);
  const names = parseTypes(types);
  if (!names.length) throw new RequestError("a space needs at least one variable", "types");
  const numbers = parseWeights(weighting.trim() || "1", names.length);
  const space = weighted(names, numbers.length > 1 ? numbers : numbers[0]);
  if (![...numbers, ...space.weights].every((weight) => weight > 0 && Number.isFinite(weight))) {
    throw new RequestError(`weights must be positive numbers, not “${weighting}”`, "weighting");
  }
  if (space.weights.length !== names.length) throw new RequestError(`give one ratio, or ${counted(names.length, "weight")}`, "weighting");
  return space;
}

/** Commas part the weights if that gives each variable one. Otherwise they may be decimal commas, as in 0,75. */
function parseWeights(text, count) {
  const atCommas = text.split(/[\s,;]+/).map(Number);
  if (atCommas.length === count && atCommas.every((weight) => weight > 0)) return atCommas;
  const withDecimalCommas = text.split(/,?[\s;]+/).map((item) => Number(item.replace(",", ".")));
  return withDecimalCommas.some(Number.isNaN) ? atCommas : withDecimalCommas;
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

function accepts(method, { names }) {
  return atlas.methods.get(method).categories || !names.some((name) => atlas.types.get(name).nominal);
}

function holds(held, method) {
  return Boolean(held) && accepts(method, held) && (!isSingleSize(method) || held.kinds.includes(method));
}

function nearestSpaces(space, method, count) {
  const form = canonical(space);
  const scored = atlas.spaces.filter((held) => holds(held, method)).map((held) => [unlikeness(form, held), held]);
  return scored.sort((a, b) => a[0] - b[0]).slice(0, count).map(([, held]) => held);
}

/** The index's entry for this space, if it has one. */
function heldSpace(space) {
  const form = canonical(space);
  const types = form.names.join(" ");
  return atlas.spaces.find((other) => other.types === types && unlikeness(form, other) < 1e-10);
}

/** The form's rows that spell a space, as the command names and prints it. */
function rowsOf({ names, weights }) {
  return names.map((name, k) => {
    const { levels, nominal } = atlas.types.get(name);
    const typed = { ...BLANK_ROW, name: `x${k + 1}`, weight: weights[k] === 1 ? "" : String(weights[k]) };
    if (!levels) return { ...typed, low: "0", high: "1" };
    const type = nominal ? "nominal" : name === "Q1" ? "binary" : "ordinal";
    return { ...typed, type, levels: (type === "ordinal" ? levels.map(floatText) : [...levels.keys()]).join(", ") };
  });
}

/** A space's part of a request. Types that only someone's own catalogue has are spelt out. */
function spaceRequest(space) {
  if (!space.names.every((name) => atlas.types.get(name).standard)) return { rows: rowsOf(space).map(shownCells) };
  const weighting = space.ratio === 1 ? {} : { [space.ratio === null ? "weights" : "ratio"]: weightingText(space) };
  return { types: typesText(space.names), ...weighting };
}
