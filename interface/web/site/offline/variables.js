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
  return { size: Infinity, grid: null, axis: null, place: (x) => x, text: (position) => floatText(tidy(position)), decimals: decimalsFor(low, high, log) };
}

/** Rounded to so many decimals. Only with more values than MOST_LEVELS is that still a continuous variable to the catalogue. */
function roundedVariable(lowText, highText, log, decimals) {
  const [low, high] = [lowText, highText].map((text) => timesPowerOfTen(writtenFraction(text), decimals));
  const floor = ([above, below]) => above / below - BigInt(above % below < 0n);
  const [first, last] = [-floor([-low[0], low[1]]), floor(high)];
  if (last - first < MOST_LEVELS) return null;
  const valueAt = (k) => Number(`${first + BigInt(k)}e${-decimals}`);
  const [origin, end, count] = [valueAt(0), valueAt(last - first), Number(last - first)];
  const [stretch, shrink] = log ? [exactExp, exactLog] : [(x) => x, (x) => x];
  const [start, span] = [shrink(origin), shrink(end) - shrink(origin)];
  const nearest = (position) => {
    const steps = rounded((stretch(start + position * span) - origin) / Number(`1e${-decimals}`), 0);
    return valueAt(Math.min(Math.max(steps, 0), count));
  };
  const place = (x) => (shrink(nearest(x)) - start) / span;
  return { size: count + 1, grid: null, axis: null, place, text: (position) => floatText(nearest(position)) };
}

/** The fewest decimals that `roundedVariable` takes, and that keep the bounds. */
function decimalsFor(low, high, log) {
  const step = Math.min((high - low) / MOST_LEVELS, log ? (low * Math.log(high / low)) / 1000 : Infinity);
  const decimalsOf = (x) => {
    const [digits, power] = x.toExponential().split("e");
    return (digits.split(".")[1]?.length ?? 0) - Number(power);
  };
  return Math.max(0, Math.ceil(-Math.log10(step)), decimalsOf(low), decimalsOf(high));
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
