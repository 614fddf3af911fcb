// Loading a space's records, and its ρ table from them. This follows lookup/tables.py.
"use strict";

const USUAL_TOP = 1000;
const BOUND_ROUNDING = 1e-11;

const [awaitedRecords, loadedRecords] = [new Map(), new Map()];

// Called by each space's script.
atlas.entry = ({ name, axes, weights, bounds, latinTable, fields, records, series }) => {
  const named = records.map((values) => Object.fromEntries(fields.map((key, i) => [key, values[i]])));
  const listed = Object.entries(series).map(([method, numbers]) => [method, numbers.map((i) => named[i])]);
  awaitedRecords.get(name)({ axes, weights, bounds, latinTable, ...Object.fromEntries(listed) });
};

function loadRecords(key) {
  if (!loadedRecords.has(key)) {
    loadedRecords.set(key, new Promise((resolve, reject) => {
      const script = Object.assign(document.createElement("script"), { src: `data/${key}.js` });
      awaitedRecords.set(key, resolve);
      script.onerror = () => {
        loadedRecords.delete(key);
        const advice = location.protocol === "file:" ? "Is the site's folder whole?" : "Is the server running?";
        reject(new Failure(`The catalogue's designs could not be loaded. ${advice}`));
      };
      document.head.append(script);
    }));
  }
  return loadedRecords.get(key);
}

/** The space with its records for this method, or null if the catalogue lacks them. */
async function lookUp(space, method) {
  const held = space.names.every(Boolean) && heldSpace(space);
  if (!holds(held, method)) return null;
  const { columns, scale } = canonical(space);
  const sized = isSingleSize(method);
  const records = await loadRecords(sized ? `${held.key}-${method}` : held.key);
  return { space, held, columns, scale, nMax: sized ? records[method].at(-1).m : held.nMax, ...records };
}

/** As the command looks: the weights must agree to twelve digits, which a ratio in the index may not give. */
async function lookUpExactly(space, method) {
  const entry = await lookUp(space, method);
  return entry && canonical(space).weights.every((weight, k) => weight === entry.weights[k]) ? entry : null;
}

function serves(entry, method, n) {
  return n <= entry.nMax && (!isSingleSize(method) || recordAt(entry[method], n).m === n);
}

function recordAt(stairs, n) {
  return stairs.find((record) => record.m >= n);
}

function exceeds(rho, other) {
  return rho > other * (1 + TOLERANCE);
}

/** No design of n runs has a higher ρ. Rounding alone never puts it below the ρ that is reached. */
function boundAt(bounds, n, rho, scale) {
  const bound = bounds.findLast((step) => step[0] <= n)[1];
  return rho <= (bound + BOUND_ROUNDING) * scale ? Math.max(bound * scale, rho) : bound * scale;
}

function tableColumns(entry, method) {
  const { scale, latinTable } = entry;
  const rows = [];
  let [level, latticeLevel] = [Infinity, Infinity];
  for (let n = 2; n <= USUAL_TOP && serves(entry, method, n); n++) {
    const [record, lattice] = [recordAt(entry[method], n), recordAt(entry.lattice ?? [], n)];
    // Tied records differ by float noise; one value for each step keeps the column monotone.
    if (isSingleSize(method) || exceeds(level, record.rho)) level = record.rho;
    if (lattice && exceeds(latticeLevel, lattice.rho)) latticeLevel = lattice.rho;
    const rho = level * scale;
    const bound = boundAt((latinTable ?? entry).bounds, n, rho, scale);
    rows.push({
      n, rho, m: record.m, kind: record.kind, proven: Boolean(record.proven), lattice_rho: lattice ? Math.min(latticeLevel, level) * scale : null,
      bound, optimal: !exceeds(bound, rho), credit: record.credit ?? "", ...(latinTable?.squares && { d2: latinTable.squares[n] }),
    });
  }
  return Object.fromEntries(Object.keys(rows[0]).map((name) => [name, rows.map((cells) => cells[name])]));
}
