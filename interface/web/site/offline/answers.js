// A static site's answers, from the catalogue alone, in the form that web/results.py gives them.
"use strict";

const OFFLINE_SETTINGS = ["task", "rows", "types", "ratio", "weights", "n", "method"];
const LEVELS_SHOWN = 12;
const VARIABLES_DRAWN = 6;

async function askCatalogue(request, listeners) {
  const { task, method = DEFAULT_METHOD } = request;
  const needsSearch = (typed) => Object.keys(FURTHER_FIELDS).some((name) => typed[name]?.trim() && !OFFLINE_FIELDS.includes(name));
  const isPlain = Object.keys(request).every((name) => OFFLINE_SETTINGS.includes(name)) && !request.rows?.some(needsSearch);
  if (!isPlain || !["design", "table"].includes(task) || !atlas.methods.has(method)) {
    throw new Miss("The catalogue has designs for plain factors, and this asks for more.");
  }
  const named = request.types && parseSpace(`${request.types}@${request.ratio ?? request.weights ?? ""}`);
  const factors = checkedFactors(request.rows ?? rowsOf(named), listeners);
  const space = named ?? spaceOf(factors);
  if (!atlas.methods.get(method).categories && factors.some(({ nominal }) => nominal)) {
    throw new RequestError("Unordered categories have no lattice designs; choose another design.", "method");
  }
  const n = task === "design" && checkedRuns(request.n ?? "", method, factors);
  const entry = await (named ? lookUp : lookUpExactly)(space, method);
  if (task === "table" && entry) return { columns: tableColumns(entry, method), source: "catalogue" };
  const design = entry && serves(entry, method, n) ? designOf(entry, method, n, factors) : null;
  if (design?.rho) return { ...resultOf(design, entry), ...recipeOf(request, factors, n, losesByRounding(design)) };
  const reason = design ? "Rounding would make two of the catalogue's runs the same."
    : entry ? `The catalogue has no such design of ${n} runs; its largest has ${entry.nMax}.`
    : await whyNotHeld(factors, space);
  throw new Miss(reason, n && recipeOf(request, factors, n));
}

function checkedFactors(rows, listeners) {
  const results = readRows(rows);
  const levelsOf = (factor) => factor?.cells?.levels && { levels: factor.grid.slice(0, LEVELS_SHOWN).map(factor.text), size: factor.size };
  listeners.reading({ rows: results.map(levelsOf), names: [] });
  const mistakes = results.flatMap((result, k) => result?.mistakes?.map(({ field, message }) => ({ field: `${field}-${k + 1}`, message })) ?? []);
  if (mistakes.length) throw new RequestError(mistakes);
  return results.filter(Boolean);
}

/** Refuses what the command would refuse too, so that no failing command is offered. */
function checkedRuns(typed, method, factors) {
  const n = Number(typed);
  if (!typed.trim()) throw new RequestError("The number of runs is missing.", "n");
  if (!/^\s*\d+\s*$/.test(typed) || n < 2) throw new RequestError(`The number of runs must be a whole number from 2, not “${typed}”.`, "n");
  const size = factors.reduce((product, factor) => product * factor.size, 1);
  if (n > size) throw new RequestError(`These factors allow only ${size} different runs, not ${typed}.`, "n");
  const most = atlas.methods.get(method).mostRuns;
  if (n > most) throw new RequestError(`${typed} runs are above the limit of ${most} for this design.`, "n");
  return n;
}

function heldMethods({ held }) {
  return [...atlas.methods.keys()].filter((method) => holds(held, method));
}

async function whyNotHeld(factors, space) {
  const best = await lookUpExactly(space, DEFAULT_METHOD);
  if (best) return `For these factors the catalogue holds only: ${heldMethods(best).map((method) => atlas.methods.get(method).goal).join("; ")}.`;
  const unknown = factors.filter(varies).filter((_, k) => !space.names[k]).map((factor) => {
    const uneven = compareLists(factor.axis, evenGrid(factor.size)) ? "unevenly spaced " : "";
    return `${namesOf([factor])} (${factor.size} ${factor.nominal ? "categories" : `${uneven}levels`})`;
  });
  if (unknown.length) return `The catalogue has no factor like ${unknown.join(" or ")}.`;
  if (heldSpace(weighted(space.names, 1))) return "The catalogue holds these factors with equal weights, but not with yours.";
  return "The catalogue does not have this mix of factors.";
}

function encodedText(text) {
  return base64Of(new TextEncoder().encode(text));
}

function resultOf(design, entry) {
  const { factors, runs } = design;
  const [headings, rows] = [factors.map(({ name }) => name), cellsOfRuns(design)];
  const guarded = [...new Set([headings, ...rows].flat())].filter((text) => FORMULA.test(text)).map((text) => `'${text}'`);
  const apostrophes = guarded.length ? [`the CSV file has an apostrophe before ${guarded.join(", ")}, or a spreadsheet would run that as a formula`] : [];
  const varying = [...factors.keys()].filter((k) => varies(factors[k]));
  const drawn = varying.toSorted((a, b) => factors[b].weight - factors[a].weight).slice(0, VARIABLES_DRAWN).sort((a, b) => a - b);
  return {
    summary: summaryText(design), notes: [...cautionsOf(design), ...apostrophes], methods: heldMethods(entry),
    n: runs.length, columnCount: headings.length, headings, rows,
    picture: {
      labels: drawn.map((k) => headings[k]), variableCount: varying.length,
      runs: runs.map((run) => drawn.map((k) => run[k])), batches: null, earlier: [], unchosen: [],
    },
    files: { "runs.csv": encodedText(csvText([headings, ...rows])) },
    decimals: factors.filter(({ decimals }) => decimals !== undefined).map(({ name, decimals }) => [name, decimals]),
    spaceKey: entry.held.key,
  };
}

/** The visitor's text goes into the file, and none of it into the command. Where rounding costs ρ, the command would search. */
function recipeOf(request, factors, n, onlyCatalogue = false) {
  const { types, ratio, weights, method = DEFAULT_METHOD } = request;
  const words = [
    "maximin-atlas design", types ? `"${types}"` : "factors.csv", ratio && `--ratio ${ratio}`, weights && `--weights ${weights}`, `-n ${n}`,
    method !== DEFAULT_METHOD && `--method ${method}`, onlyCatalogue && "--source catalogue", !types && "-o runs.csv",
  ];
  const files = types ? { inputs: {} } : { inputs: { factors: "factors.csv" }, factorFile: encodedText(factorFile(factors)) };
  return { request, command: words.filter(Boolean).join(" "), ...files };
}
