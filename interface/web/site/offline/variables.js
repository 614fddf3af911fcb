// What a factor does with a design's values. This follows variables/ and canonical.py in catalogue/.
//
// A variable has a `size`; a `grid` of positions in [0, 1], or null if it is searched as continuous;
// `place`, from a record's value to a position; and `text`, from a position to a run sheet's cell.
"use strict";

const MOST_LEVELS = 10_000;

function fixedVariable(text) {
  return { size: 1, grid: [0], text: () => text };
}

function continuousVariable(low, high, log) {
  if (low === high) return fixedVariable(floatText(low));
  const [start, end] = log ? [exactLog(low), exactLog(high)] : [low, high];
  const tidy = (position) => {
    if (position === 0 || position === 1) return position ? high : low;
    const stretched = start + position * (end - start);
    const value = log ? exactExp(stretched) : stretched;
    const magnitude = log ? Math.min(value, high - low) : high - low;
    const decimals = DIGITS - 1 - Math.floor(Math.log10(magnitude));
    return Math.min(Math.max(rounded(value, decimals), low), high) + 0; // Adding 0 makes -0 plain.
  };
  return { size: Infinity, grid: null, axis: null, place: (x) => x, text: (position) => floatText(tidy(position)) };
}

function integerVariable(low, high, log) {
  const span = high - low;
  if (!span) return fixedVariable(String(low));
  const positionOf = (offset) => (log ? Math.log1p(offset / low) / Math.log1p(span / low) : offset / span);
  if (span < MOST_LEVELS) {
    const offsets = [...Array(span + 1).keys()];
    return orderedVariable(offsets.map((offset) => String(low + offset)), offsets.map(positionOf));
  }
  const offsetAt = (position) => {
    const offset = log ? low * Math.expm1(position * Math.log1p(span / low)) : position * span;
    return position === 1 ? span : Math.min(rounded(offset, 0), span);
  };
  const text = (position) => String(low + offsetAt(position));
  return { size: span + 1, grid: null, axis: null, place: (x) => positionOf(offsetAt(x)), text };
}

/** Levels at rising positions. The catalogue knows them in the direction that sorts first. */
function orderedVariable(texts, grid) {
  const [forward, backward] = [grid, grid.map((x) => 1 - x).reverse()].map(denoisedLevels);
  const mirrored = compareLists(backward, forward) < 0;
  const place = (x) => grid[nearestLevel(grid, mirrored ? 1 - x : x)];
  const text = (position) => texts[nearestLevel(grid, position)];
  return { size: grid.length, grid, axis: mirrored ? backward : forward, place, text };
}

/** Categories are { text, value }, with no value for a label. Records number them in sorted order. */
function nominalVariable(categories) {
  const grid = evenGrid(categories.length);
  const keys = categories.map(({ text, value }) => (value == null ? [...text].map((c) => c.codePointAt(0)) : [value]));
  const sorted = [...keys.keys()].sort((a, b) => compareLists(keys[a], keys[b]));
  const place = (x) => grid[sorted[nearestLevel(grid, x)]];
  const text = (position) => categories[nearestLevel(grid, position)].text;
  const unplace = (position) => grid[sorted.indexOf(nearestLevel(grid, position))];
  return { size: grid.length, grid, axis: grid, nominal: true, place, unplace, text };
}

/** The catalogue's name for a variable's type, if it has one. */
function typeOf({ axis, nominal = false }) {
  const same = (other) => (axis && other ? compareLists(axis, other) === 0 : axis === other);
  return [...atlas.types.values()].find((type) => type.nominal === nominal && same(type.axis))?.name;
}

function evenGrid(count) {
  return Array.from({ length: count }, (_, i) => i / (count - 1));
}

function denoisedLevels(grid) {
  const even = evenGrid(grid.length);
  if (grid.every((x, i) => Math.abs(x - even[i]) < 1e-12)) return even;
  return grid.map((x) => Math.floor(x * 1e12 + 1 - ROUNDING_POINT) / 1e12);
}

function nearestLevel(grid, x) {
  let [first, last] = [0, grid.length - 1];
  while (first < last) {
    const middle = (first + last) >> 1;
    if ((grid[middle] + grid[middle + 1]) / 2 < x) first = middle + 1;
    else last = middle;
  }
  return first;
}

/** As Python orders tuples. */
function compareLists(a, b) {
  const k = a.findIndex((x, i) => x !== b[i]);
  return k < 0 || k === b.length ? a.length - b.length : a[k] - b[k];
}
