// From what a visitor typed to factors, where no server reads them. Whatever passes here, the command
// reads alike from the factor file; see web/form.py, and kinds.py and levels.py in inputs/factors/.
//
// A row holds the typed texts. A factor is a variable with a name, a weight and its `cells` in that file.
"use strict";

const MOST_CATEGORIES = 200;
const LARGEST_INTEGER = 1e15;
const LEAST_LEVEL_GAP = 1e-10;
const LEAST_WEIGHT_RATIO = 1e-130;
const MOST_DECIMALS = 300;
const READERS = new Map([
  ["continuous", readRange], ["integer", readRange], ["ordinal", readList], ["binary", readList], ["nominal", readList], ["fixed", readFixed],
]);

/** For each row its factor, its RequestError, or null if nothing is typed in it. */
function readRows(rows) {
  const names = new Set();
  return rows.map((shown) => ({ ...BLANK_ROW, ...shown })).map((row) => {
    if (["name", "low", "high", "levels"].every((field) => !row[field].trim())) return null;
    try {
      const name = inField("name", () => cleaned(row.name));
      if (!name) throw new RequestError("The factor needs a name.", "name");
      if (names.has(name)) throw new RequestError(`The name “${name}” is used twice.`, "name");
      names.add(name);
      return { name, ...readRow(row) };
    } catch (error) {
      if (error instanceof RequestError) return error;
      throw error;
    }
  });
}

function readRow(row) {
  if (!READERS.has(row.type)) throw new RequestError(`“${row.type}” is not a type; choose one from the list.`, "type");
  if (!["linear", "log"].includes(row.scale)) throw new RequestError(`The scale must be linear or log, not “${row.scale}”.`, "scale");
  const log = row.scale === "log";
  const { variable, cells } = inField("levels", () => READERS.get(row.type)(row, log));
  const weight = numberIn("weight", "The weight", row.weight.trim() || "1");
  if (weight.value <= 0) throw new RequestError(`The weight must be above zero, not ${row.weight}.`, "weight");
  const optional = { scale: log ? "log" : "", weight: weight.value === 1 ? "" : written(weight) };
  return { ...variable, weight: weight.value, cells: { type: row.type, ...cells, ...optional } };
}

/** Lays a mistake at this field's door, unless it names its own. */
function inField(field, read) {
  try {
    return read();
  } catch (error) {
    throw error instanceof RequestError && !error.mistakes[0].field ? new RequestError(error.message, field) : error;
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
      throw new RequestError(`An integer factor needs whole ends, not ${bound.text}.`, field);
    }
    if (row.type === "integer" && Math.abs(bound.value) > LARGEST_INTEGER) {
      throw new RequestError(`${bound.text} is beyond this page's limit for integers, 10^15.`, field);
    }
    return bound;
  });
  if (low.value > high.value) throw new RequestError(`The low end, ${low.text}, is above the high end, ${high.text}.`, "high");
  if (!Number.isFinite(high.value - low.value)) throw new RequestError("The range is too wide for a floating-point number.", "high");
  if (log && low.value <= 0) throw new RequestError(`A log scale needs values above zero, not ${low.text}.`, "low");
  const cells = { low: written(low), high: written(high), decimals: row.decimals.trim() };
  if (!cells.decimals) return { variable: (row.type === "integer" ? integerVariable : continuousVariable)(low.value, high.value, log), cells };
  if (!/^-?\d+$/.test(cells.decimals) || Math.abs(cells.decimals) > MOST_DECIMALS) {
    throw new RequestError(`The decimals must be a whole number up to ${MOST_DECIMALS}, not “${cells.decimals}”.`, "decimals");
  }
  const variable = roundedVariable(low.text, high.text, log, Number(cells.decimals));
  if (!variable) throw new Miss(`With so few decimals “${row.name}” has levels that the catalogue does not hold; give it more.`);
  return { variable, cells };
}

/** A number if the text spells one. "007" is a code, not the number seven. */
function levelOf(text) {
  return (!/^0\p{Nd}/u.test(text) && readNumber(text)) || { text };
}

/** Whether a label would come back as another text, as 3.10 would as the number 3.1. */
function wouldBeRespelt(item, type) {
  if (item.includes(",")) return type === "nominal" && OTHER_NUMERAL.test(item); // Otherwise it is a setting's number.
  if (!NUMERAL.test(item)) return OTHER_NUMERAL.test(item);
  const number = readNumber(item);
  return Boolean(number) && (type === "nominal" ? written(number) : number.text) !== item;
}

function readFixed(row) {
  const text = cleaned(row.levels);
  if (!text) throw new RequestError("The value is missing.");
  if (wouldBeRespelt(text, "fixed") && !/\s/.test(text)) return { variable: fixedVariable(text), cells: { type: "nominal", levels: `["${text}"]` } };
  const level = levelOf(text);
  return { variable: fixedVariable(level.text), cells: { levels: written(level) } };
}

/** Parted by semicolons if there are any; or else by commas with a blank, by commas, or by blanks. */
function itemsOf(typed) {
  const text = typed.trim().replace(/^[[{]([^[\]{}]*)[\]}]$/, "$1").trim();
  if (!/[;|\t\n]|,\s/.test(text) && /\d,\d/.test(text) && /\s|,0\d/.test(text)) {
    throw new RequestError(`The commas in “${text}” may not all part levels; put semicolons between the levels.`);
  }
  if (!/[;|\t\n,]/.test(text) && /\d\s+0\d\d/.test(text)) {
    throw new RequestError(`The blanks in “${text}” could part levels or thousands; put semicolons between the levels.`);
  }
  return text.split([/[;|\t\n]/, /,\s/, /,/].find((separator) => separator.test(text)) ?? /\s/).map(cleaned).filter(Boolean);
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
  const isQuoted = type !== "ordinal" && items.some((item) => wouldBeRespelt(item, type));
  const { names, positions } = (!isQuoted && positioned(items)) || { names: items };
  let levels = names.map((text) => (isQuoted ? { text } : levelOf(text)));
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
  if (isQuoted) return { variable, cells: { type: "nominal", levels: `[${items.map((item) => `"${item}"`).join("; ")}]` } };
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
    if (log) throw new RequestError("A log scale needs levels that are numbers.", "scale");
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
