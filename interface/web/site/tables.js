// ρ tables: asking for them once, and writing them as `maximin-atlas table --details` does.
"use strict";

const FLOAT_COLUMNS = ["rho", "lattice_rho", "bound"];
const LONGEST_NAME = 60;

const knownTables = new Map();

/** Its `columns` have an entry for each n from 2. */
async function tableOf(space, method, signal, progress) {
  const key = `${method} ${spaceText(space)}`;
  if (!knownTables.has(key)) {
    knownTables.set(key, { space, method, ...(await ask({ task: "table", ...spaceRequest(space), method }, signal, { progress })) });
  }
  return knownTables.get(key);
}

function tableLines({ columns }) {
  const cellOf = (name, value) => {
    if (value === null) return "";
    if (typeof value === "boolean") return value ? "True" : "False";
    return FLOAT_COLUMNS.includes(name) ? floatText(value) : String(value);
  };
  const names = Object.keys(columns);
  return [names, ...columns.n.map((_, i) => names.map((name) => cellOf(name, columns[name][i])))];
}

function downloadTable(table) {
  download(`rho-${fileStem(table.space, table.method)}.csv`, csvText(tableLines(table)));
}

/** One below the other, with the space, its weights and the method in front. */
function downloadTables(tables) {
  const names = [...new Set(tables.flatMap(({ columns }) => Object.keys(columns)))];
  const lines = tables.flatMap((table) => {
    const [headings, ...rows] = tableLines(table);
    const front = [typesText(table.space.names), weightsLabel(table.space), table.method];
    return rows.map((cells) => [...front, ...names.map((name) => cells[headings.indexOf(name)] ?? "")]);
  });
  download(`rho-${tables[0].method}-${tables.length}-spaces.csv`, csvText([["space", "weights", "method", ...names], ...lines]));
}

/** Different for each space, weighting and method. */
function fileStem(space, method) {
  const weighting = space.ratio === 1 ? "" : `-${space.ratio === null ? "weights" : "ratio"}_${weightingText(space)}`;
  const text = `${typesText(space.names)}${weighting}`.replaceAll("^", "x").replace(/[^\w.+-]/g, "_");
  return `${method}-${text.length > LONGEST_NAME ? `${text.slice(0, LONGEST_NAME)}-${digestOf(text)}` : text}`;
}

function tabledMethodMenu(method, choose) {
  const choices = [...atlas.methods.values()].filter(({ catalogued }) => catalogued).map(({ name, title }) => [name, title]);
  return field("Designs", menu("method", choices, method, choose), "");
}

function tabledMethodAt(parameters) {
  return atlas.methods.get(parameters.get("method"))?.catalogued ? parameters.get("method") : DEFAULT_METHOD;
}
