// From a record to the runs that the library gives. This follows record.py, packing.py, cells.py,
// trimming.py and criteria/aliasing.py in catalogue/, and placing.py and ordering.py in lookup/;
// the browser tests compare the two.
"use strict";

const SHUFFLES = 8;
const [PRIME, MULTIPLIER] = [1_000_003, 48_271];
const PERFECT = 1 - 1e-9;
const [NEW_VALUE, DENOMINATOR] = [101, 9009e8];
const SKIP = 255;
const MOST_SWAPS = 60;
const SWAP_CANDIDATES = 12;
const SWAP_WORK = 400_000_000;
const [RUN_SHUFFLES, MOST_RERANDOMISED, SCORES] = [16, 1000, 255];

function wordsOf(record) {
  const bits = (text) => [...text].map(Number);
  const add = (a, b) => a.map((bit, k) => bit ^ b[k]);
  if (record.kind === "pattern") return record.L.map((word) => add(bits(word), bits(record.u)));
  let words = [bits(record.u)];
  for (const generator of record.L.map(bits)) {
    words = words.concat(words.map((word) => add(word, generator)));
  }
  return words;
}

function levelsOf(count, listed) {
  if (listed.length === count) return listed;
  const gap = listed[1];
  return Array.from({ length: count }, (_, i) => {
    if (count % 2 || gap === 1 / (count - 1)) return i / (count - 1);
    return i === count - 1 ? 1 : (i >> 1) * ((1 - gap) / (count / 2 - 1)) + (i % 2) * gap;
  });
}

/** The little-endian numbers in base-64 text, given their width or how many there are. */
function numbersIn(text, { width, count }) {
  const bytes = atob(text);
  const size = width ?? bytes.length / count;
  return Array.from({ length: bytes.length / size }, (_, i) => {
    let number = 0;
    for (let b = size - 1; b >= 0; b--) number = number * 256 + bytes.charCodeAt(i * size + b);
    return number;
  });
}

/** The points of a record with no structure. `axes` lists each variable's levels, or null. */
function unpacked({ m, denominator, codes, values }, axes) {
  const numbers = numbersIn(codes, { count: m * axes.length });
  const table = denominator
    ? numbersIn(values, { width: Math.ceil(denominator.toString(2).length / 8) }).map((x) => x / denominator)
    : new Float64Array(Uint8Array.from(atob(values), (c) => c.charCodeAt(0)).buffer);
  let seen = 0;
  const columns = axes.map((levels, k) => numbers.slice(k * m, k * m + m).map((code) => {
    if (levels) return levels[code];
    if (denominator && denominator !== DENOMINATOR) return code / denominator;
    if (code < NEW_VALUE) return code / 100;
    return table[code === NEW_VALUE ? seen++ : code - NEW_VALUE - 1];
  }));
  return columns[0].map((_, i) => columns.map((column) => column[i]));
}

/** A long design's level sets, and the cells of their grid that it occupies. */
function cellsOf({ denominator, codes, values }, axes) {
  const numbers = numbersIn(values, { width: 2 });
  const sizes = numbers.splice(0, axes.length);
  const levels = axes.map((listed, k) => {
    let level = 0;
    return numbers.splice(0, sizes[k]).map((step) => {
      level += step;
      return listed ? listed[level] : level / denominator;
    });
  });
  const strides = sizes.map((_, k) => sizes.slice(k + 1).reduce((a, b) => a * b, 1));
  let cell = 0;
  const indices = numbersIn(codes, { width: 1 }).flatMap((step) => {
    cell += step;
    return step === SKIP ? [] : [sizes.map((size, k) => Math.floor(cell / strides[k]) % size)];
  });
  return { levels, indices };
}

/** Each variable's levels, and each point's level numbers. */
function gridOf(record, axes) {
  if (record.cells) return cellsOf(record, axes);
  if (!record.s.length) {
    const points = unpacked(record, axes);
    const levels = points[0].map((_, k) => [...new Set(points.map((x) => x[k]))].sort((a, b) => a - b));
    return { levels, indices: points.map((x) => x.map((value, k) => levels[k].indexOf(value))) };
  }
  const indices = wordsOf(record).flatMap((word) => {
    let rows = [word];
    record.s.forEach((count, k) => {
      const sameParity = Array.from({ length: (count + 1 - word[k]) >> 1 }, (_, i) => word[k] + 2 * i);
      rows = rows.flatMap((row) => sameParity.map((level) => row.with(k, level)));
    });
    return rows;
  });
  indices.sort(compareLists);
  return { levels: record.s.map((count, k) => levelsOf(count, record.Y[k])), indices };
}

const sumOver = (row, value) => row.reduce((total, cell) => total + value(cell), 0);

function firstLeast(items, score) {
  const scores = items.map(score);
  return items[scores.indexOf(scores.reduce((a, b) => Math.min(a, b)))];
}

/** Which columns are aliased. A column is aliased with itself unless it is constant. */
function aliasingMatrix(rows) {
  const columns = rows[0].map((first, k) => rows.map((row) => row[k] - first));
  const sums = columns.map((column) => sumOver(column, (x) => x));
  const products = columns.map((a, j) => columns.map((b, k) =>
    rows.length * a.reduce((total, x, i) => total + x * b[i], 0) - sums[j] * sums[k]));
  return products.map((row, j) => row.map((x, k) => x * x > PERFECT * (products[j][j] * products[k][k])));
}

function confounding(rows) {
  const aliased = aliasingMatrix(rows);
  const varying = aliased.filter((row, k) => row[k]).length;
  return (aliased.flat().filter(Boolean).length - varying) / 2 + (aliased.length - varying) * aliased.length;
}

function keptRows(indices, n) {
  const m = indices.length;
  if (m === n) return indices;
  let best = evenlyKept(indices, n);
  if (n === 2 || (4 * n >= 3 * m && n > 2 * indices[0].length)) return best;
  let fewest = confounding(best);
  const unavoidable = fewest && confounding(indices);
  let keys = indices.map((_, i) => i + 1);
  for (let shuffle = 0; shuffle < SHUFFLES && fewest > unavoidable; shuffle++) {
    keys = keys.map((key) => ((key * MULTIPLIER) % PRIME) ** 2 % PRIME);
    const order = [...keys.keys()].sort((a, b) => keys[a] - keys[b]);
    const kept = new Set(evenlyKept(order.map((i) => indices[i]), n));
    const rows = indices.filter((row) => kept.has(row));
    const count = confounding(rows);
    if (count < fewest) [best, fewest] = [rows, count];
  }
  return best;
}

function evenlyKept(indices, n) {
  const m = indices.length;
  const stride = 1 + indices.reduce((most, row) => Math.max(most, ...row), 0);
  const cells = indices.map((row) => row.map((level, k) => k * stride + level));
  const cellCount = stride * cells[0].length;
  const keeping = m > 2 * n;
  const kept = Array(m).fill(!keeping);
  for (const i of oneFromEachStretch(cells, cellCount, keeping ? n : m - n)) kept[i] = keeping;
  evenOut(cells, cellCount, kept, n);
  return indices.filter((_, i) => kept[i]);
}

function oneFromEachStretch(cells, cellCount, count) {
  const m = cells.length;
  const ahead = Array(cellCount).fill(0);
  return Array.from({ length: count }, (_, stretch) => {
    const [first, end] = [stretch, stretch + 1].map((j) => Math.floor((j * m) / count));
    const rows = Array.from({ length: end - first }, (_, i) => first + i);
    for (const i of rows) for (const cell of cells[i]) ahead[cell] -= count;
    const pick = firstLeast(rows, (i) => sumOver(cells[i], (cell) => ahead[cell]));
    for (const cell of cells[pick]) ahead[cell] += m;
    return pick;
  });
}

function evenOut(cells, cellCount, kept, n) {
  const [m, p] = [cells.length, cells[0].length];
  const [parent, counts] = [Array(cellCount).fill(0), Array(cellCount).fill(0)];
  const count = (i, change) => cells[i].forEach((cell) => (counts[cell] += change));
  cells.forEach((row, i) => {
    for (const cell of row) parent[cell]++;
    count(i, Number(kept[i]));
  });
  const lost = 16 * m * p;
  const deviation = (cell) => counts[cell] * m - parent[cell] * n;
  const settled = (total, cell) => !total || (counts[cell] && Math.abs(deviation(cell)) <= 1.5 * m);
  const removing = (i) => sumOver(cells[i], (c) => m - 2 * deviation(c) + lost * (counts[c] === 1));
  const swaps = Math.min(MOST_SWAPS, Math.floor(SWAP_WORK / (m * p * SWAP_CANDIDATES)));
  for (let swap = 0; swap < swaps && !parent.every(settled); swap++) {
    const adding = cells.map((row) => sumOver(row, (c) => 2 * deviation(c) + m - lost * !counts[c]));
    const present = [...kept.keys()].filter((i) => kept[i]);
    const dropped = [...kept.keys()].filter((i) => !kept[i]).sort((a, b) => adding[a] - adding[b]);
    const swapped = dropped.slice(0, SWAP_CANDIDATES).some((i) => {
      count(i, 1);
      const j = firstLeast(present, removing);
      const gains = adding[i] + removing(j) < 0;
      count(gains ? j : i, -1);
      if (gains) [kept[i], kept[j]] = [true, false];
      return gains;
    });
    if (!swapped) return;
  }
}

/** Of a few shuffles, the one whose largest correlation of a factor or a category with the run's number is least. */
function shuffledRuns(runs, factors) {
  // The order in which categories are listed must not count.
  const original = new Map(runs.map((run) => [run.map((x, k) => factors[k].unplace?.(x) ?? x), run]));
  const [n, sorted] = [runs.length, [...original.keys()].sort(compareLists)];
  const scored = (x) => Math.floor(x * SCORES + ROUNDING_POINT);
  const start = (n * 0x9e3779b9 + sumOver(sorted.flat(), scored) * 0x10001) % (2 ** 32 - 5);
  const columns = factors.flatMap(({ nominal }, k) => {
    const values = sorted.map((run) => run[k]);
    if (nominal) return [...new Set(values)].map((category) => values.map((x) => Number(x === category)));
    return [values.map(scored)];
  });
  const variances = columns.map((scores) => n * sumOver(scores, (x) => x * x) - sumOver(scores, (x) => x) ** 2);
  const trend = (order) => Math.max(...columns.map((scores, k) => {
    const covariance = order.reduce((total, i, time) => total + (2 * time - (n - 1)) * scores[i], 0);
    return (covariance * covariance) / Math.max(variances[k], 1);
  }));
  const orders = Array.from({ length: n > MOST_RERANDOMISED ? 1 : RUN_SHUFFLES }, (_, shuffle) => {
    const keys = sorted.map((_, i) => hashed(start + shuffle * n + i));
    return [...keys.keys()].sort((a, b) => keys[a] - keys[b]);
  });
  return firstLeast(orders, trend).map((i) => original.get(sorted[i]));
}

/** MurmurHash3's finaliser, on 32 bits. */
function hashed(key) {
  key = Math.imul(key ^ (key >>> 16), 0x85ebca6b);
  key = Math.imul(key ^ (key >>> 13), 0xc2b2ae35);
  return (key ^ (key >>> 16)) >>> 0;
}

/** The n runs in [0, 1], with a column for each factor. Those that vary are the entry's space. */
function designOf(entry, method, n, factors) {
  const record = recordAt(entry[method], n);
  const { levels, indices } = gridOf(record, entry.axes);
  const varying = factors.filter(varies);
  const placed = levels.map((values, k) => values.map((x) => varying[entry.columns[k]].place(x)));
  const axes = factors.map((factor) => entry.columns.indexOf(varying.indexOf(factor)));
  const plain = keptRows(indices, n).map((row) => axes.map((k) => (k < 0 ? 0 : placed[k][row[k]])));
  const runs = atlas.methods.get(method).keepsOrder || varying.length === 1 ? plain : shuffledRuns(plain, factors);
  const rho = separationOf(runs, factors, entry.scale);
  return { factors, record, runs, rho, tabled: record.rho * entry.scale, bound: boundAt(entry.bounds, n, rho, entry.scale) };
}

/** Measured in units of the highest weight, so that no square overflows. */
function separationOf(runs, factors, scale) {
  const weights = factors.map((factor) => (varies(factor) ? factor.weight / scale : 0));
  const nominal = factors.map((factor) => factor.nominal);
  const apart = (x, y, k) => weights[k] * (nominal[k] ? x !== y : x - y);
  let least = Infinity;
  runs.forEach((a, i) => {
    for (let j = 0; j < i; j++) {
      let square = 0;
      for (let k = 0; k < a.length && square < least; k++) square += apart(a[k], runs[j][k], k) ** 2;
      least = Math.min(least, square);
    }
  });
  return scale * Math.sqrt(least);
}
