// From what a visitor typed to factors. Whatever passes here, the command reads alike from the
// factor file; see kinds.py and levels.py in interface/inputs/factors/.
//
// A row holds the typed texts. A factor is a variable with a name, a weight and its `cells` in that file.
"use strict";

const MOST_CATEGORIES = 200;
const LARGEST_INTEGER = 1e15;
const LEAST_LEVEL_GAP = 1e-10;
const LEAST_WEIGHT_RATIO = 1e-130;
const BLANK_ROW = { name: "", type: "continuous", low: "", high: "", levels: "", scale: "linear", weight: "" };
/** The fields that each type uses, and how it reads them. */
const FACTOR_TYPES = new Map([
  ["continuous", { fields: ["low", "high", "scale", "weight"], read: readRange }],
  ["integer", { fields: ["low", "high", "scale", "weight"], read: readRange }],
  ["ordinal", { fields: ["levels", "scale", "weight"], read: readList }],
  ["binary", { fields: ["levels", "weight"], read: readList }],
  ["nominal", { fields: ["levels", "weight"], read: readList }],
  ["fixed", { fields: ["levels"], read: readFixed }],
]);

/** A mistake in one field of a row. */
class FieldError extends RequestError {
  constructor(field, message) {
    super(message);
    this.field = field;
  }
}

/** For each row its factor, its FieldError, or null if nothing is typed in it. */
function readRows(rows) {
  const names = new Set();
  return rows.map((row) => {
    if (["name", "low", "high", "levels"].every((field) => !row[field].trim())) return null;
    try {
      const name = inField("name", () => cleaned(row.name));
      if (!name) throw new FieldError("name", "The factor needs a name.");
      if (names.has(name)) throw new FieldError("name", `The name “${name}” is used twice.`);
      names.add(name);
      return { name, ...readRow(row) };
    } catch (error) {
      if (error instanceof FieldError) return error;
      throw error;
    }
  });
}

function readRow(row) {
  const type = FACTOR_TYPES.get(row.type);
  if (!type) throw new FieldError("type", `“${row.type}” is not a type; choose one from the list.`);
  const used = (field) => (type.fields.includes(field) ? row : BLANK_ROW)[field];
  if (!["linear", "log"].includes(used("scale"))) {
    throw new FieldError("scale", `The scale must be linear or log, not “${row.scale}”.`);
  }
  const log = used("scale") === "log";
  const { variable, cells } = inField("levels", () => type.read(row, log));
  const weight = numberIn("weight", "The weight", used("weight").trim() || "1");
  if (weight.value <= 0) throw new FieldError("weight", `The weight must be above zero, not ${row.weight}.`);
  const optional = { scale: log ? "log" : "", weight: weight.value === 1 ? "" : written(weight) };
  return { ...variable, weight: weight.value, cells: { type: row.type, ...cells, ...optional } };
}

/** Lays a mistake at this field's door, unless it names its own. */
function inField(field, read) {
  try {
    return read();
  } catch (error) {
    throw error instanceof RequestError && !error.field ? new FieldError(field, error.message) : error;
  }
}

function cleaned(typed) {
  const text = typed.replace(/[\u200b\ufeff]/g, "").trim();
  if (/[\p{Cc}\p{Cs}]/u.test(text)) throw new RequestError(`“${text}” holds a tab or another control character.`);
  return text;
}

function numberIn(field, what, typed) {
  return inField(field, () => {
    const text = cleaned(typed);
    const number = readNumber(text);
    if (!number) throw new RequestError(text ? `${what} must be a number, not “${text}”.` : `${what} is missing.`);
    return number;
  });
}

/** A level as the factor file has it. Beside a label with a decimal comma, 1.125 would read as 1125. */
function written({ text, value }) {
  return value != null && /^-?[1-9]\d{0,2}\.\d{3}$/.test(text) ? `${text}0` : text;
}

function readRange(row, log) {
  const [low, high] = ["low", "high"].map((field) => {
    const bound = numberIn(field, `The ${field} end`, row[field]);
    if (row.type === "integer" && !Number.isInteger(bound.value)) {
      throw new FieldError(field, `An integer factor needs whole ends, not ${bound.text}.`);
    }
    if (row.type === "integer" && Math.abs(bound.value) > LARGEST_INTEGER) {
      throw new FieldError(field, `${bound.text} is beyond this page's limit for integers, 10^15.`);
    }
    return bound;
  });
  if (low.value > high.value) throw new FieldError("high", `The low end, ${low.text}, is above the high end, ${high.text}.`);
  if (!Number.isFinite(high.value - low.value)) throw new FieldError("high", "The range is too wide for a floating-point number.");
  if (log && low.value <= 0) throw new FieldError("low", `A log scale needs values above zero, not ${low.text}.`);
  const variable = (row.type === "integer" ? integerVariable : continuousVariable)(low.value, high.value, log);
  return { variable, cells: { low: written(low), high: written(high) } };
}

/** A number if the text spells one. "007" is a code, not the number seven. */
function levelOf(text) {
  return (!/^0\p{Nd}/u.test(text) && readNumber(text)) || { text };
}

function readFixed(row) {
  const level = levelOf(cleaned(row.levels));
  if (!level.text) throw new RequestError("The value is missing.");
  return { variable: fixedVariable(level.text), cells: { levels: written(level) } };
}

/** Parted by semicolons if there are any, or else by commas, or else by blanks. */
function itemsOf(typed) {
  const text = typed.trim().replace(/^[[{]([^[\]{}]*)[\]}]$/, "$1").trim();
  const plainly = /[;|\t\n]/;
  if (!plainly.test(text) && /\d,\d/.test(text) && /\s|,0\d/.test(text)) {
    throw new RequestError(`The commas in “${text}” may not all part levels; put semicolons between the levels.`);
  }
  if (!/[;|\t\n,]/.test(text) && /\d\s+0\d\d/.test(text)) {
    throw new RequestError(`The blanks in “${text}” could part levels or thousands; put semicolons between the levels.`);
  }
  return text.split([plainly, /,/].find((separator) => separator.test(text)) ?? /\s/).map(cleaned).filter(Boolean);
}

/** The names and positions in "soft=1; hard=4", or null if the items are not all of that form. */
function positioned(items) {
  const pairs = items.map((item) => item.match(/^(.*[^=\s])\s*=\s*([^=]+)$/s));
  if (!pairs.every(Boolean) || new Set(pairs.map(([, name]) => name)).size < items.length) return null;
  const positions = pairs.map(([, , position]) => readNumber(position));
  return positions.every(Boolean) ? { names: pairs.map(([, name]) => name), positions } : null;
}

function readList({ type, levels: typed }, log) {
  const items = itemsOf(type === "binary" && !typed.trim() ? "0; 1" : typed);
  checkCount(type, items.length);
  const { names, positions } = positioned(items) ?? { names: items };
  let levels = names.map(levelOf);
  const labels = levels.filter(({ value }) => value == null);
  if (type === "ordinal" && !positions && labels.length && 2 * labels.length < levels.length) {
    throw new RequestError(`The level “${labels[0].text}” is not a number like the others; correct it, or choose the type nominal.`);
  }
  if (labels.length) levels = names.map((text) => ({ text }));
  const seen = new Set();
  for (const { text, value = text } of levels) {
    if (seen.has(value)) throw new RequestError(`The level “${text}” is repeated.`);
    seen.add(value);
  }
  const nominal = type === "nominal" && levels.length > 2;
  if (nominal && positions) throw new RequestError(`Categories have no positions, as in “${items[0]}”; choose the type ordinal.`);
  const variable = nominal ? nominalVariable(levels) : placedLevels(levels, positions, log);
  const list = levels.map((level, i) => written(level) + (positions ? `=${written(positions[i])}` : ""));
  return { variable, cells: { levels: list } };
}

function checkCount(type, count) {
  if (!count) throw new RequestError("The levels are missing.");
  if (type === "binary" && count !== 2) throw new RequestError(`A binary factor has two levels, not ${count}.`);
  if (count === 1) throw new RequestError("There is only one level; list each, with commas between, or choose the type fixed.");
  const most = type === "nominal" ? MOST_CATEGORIES : MOST_LEVELS;
  if (count > most) throw new RequestError(`${count} levels are above the limit of ${most}.`);
}

/** Numbers stand at their own values. Labels stand at their positions, or evenly in the order given. */
function placedLevels(given, positions, log) {
  if (!positions && given[0].value == null) {
    if (log) throw new FieldError("scale", "A log scale needs levels that are numbers.");
    return orderedVariable(given.map(({ text }) => text), evenGrid(given.length));
  }
  const levels = positions ? given : given.toSorted((a, b) => a.value - b.value);
  const places = positions ?? levels;
  const signs = new Set(places.slice(1).map(({ value }, i) => Math.sign(value - places[i].value)));
  if (signs.size > 1 || signs.has(0)) throw new RequestError("The positions must all rise or all fall, with none repeated.");
  if (!Number.isFinite(places.at(-1).value - places[0].value)) throw new RequestError("The range is too wide for a floating-point number.");
  const negative = log && places.find(({ value }) => value <= 0);
  if (negative) throw new RequestError(`A log scale needs values above zero, not ${negative.text}.`);
  const grid = sharesOf(places.map(({ text }) => text), log);
  const close = grid.findIndex((x, i) => i && x - grid[i - 1] < LEAST_LEVEL_GAP);
  if (close > 0) {
    throw new RequestError(`The levels ${levels[close - 1].text} and ${levels[close].text} are too close to tell apart in this range; a log scale may suit them.`);
  }
  return orderedVariable(levels.map(({ text }) => text), grid);
}

const varies = (factor) => factor.size > 1;

/** The space of the factors that vary. A name is undefined where the catalogue lacks the type. */
function spaceOf(factors) {
  if (!factors.length) throw new RequestError("Give at least one factor.");
  if (factors.length > MOST_VARIABLES) throw new RequestError(`A space has at most ${MOST_VARIABLES} factors.`);
  const varying = factors.filter(varies);
  if (!varying.length) throw new RequestError("Every factor is fixed, so there is nothing to vary.");
  const weights = varying.map(({ weight }) => weight);
  const light = varying.find(({ weight }) => weight / Math.max(...weights) < LEAST_WEIGHT_RATIO);
  if (light) throw new RequestError(`The weight of “${light.name}” is below the limit of ${LEAST_WEIGHT_RATIO} times the largest.`);
  return weighted(varying.map(typeOf), weights);
}

/** The rows that spell a space of the catalogue's types, as the command names and prints it. */
function rowsOf({ names, weights }) {
  return names.map((name, k) => {
    const { levels, nominal } = atlas.types.get(name);
    const row = { ...BLANK_ROW, name: `x${k + 1}`, weight: weights[k] === 1 ? "" : String(weights[k]) };
    if (!levels) return { ...row, low: "0", high: "1" };
    const type = nominal ? "nominal" : name === "Q1" ? "binary" : "ordinal";
    return { ...row, type, levels: (type === "ordinal" ? levels.map(floatText) : [...levels.keys()]).join(", ") };
  });
}
