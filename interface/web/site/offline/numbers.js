// Reading, rounding and printing numbers as Python does, so that the last digit of a run agrees.
"use strict";

const LONGEST_NUMBER = 400;
const NUMERAL = /^[+-]?(\d+([.,]\d*)?|[.,]\d+)(e[+-]?\d+)?$/i;
/** What the command would take for a number, but the page does not: thousands marks, other digits. */
const OTHER_NUMERAL = /^[+-]?((\p{Nd}+|[1-9]\p{Nd}{0,2}([.,\s'’_]\p{Nd}{3})+)([.,]\p{Nd}*)?|[.,]\p{Nd}+)(e[+-]?\p{Nd}+)?$/iu;

/** The number that the text spells, as { value, text }, or null. Its text is what Python prints. */
function readNumber(typed) {
  const plain = typed.replace(/[−–]/g, "-");
  if (plain.length > LONGEST_NUMBER || !OTHER_NUMERAL.test(plain)) return null;
  if (/^[+-]?[1-9]\d{0,2},\d{3}$/.test(plain)) {
    throw new RequestError(`“${typed}” could be ${plain.replace(",", ".")} or ${plain.replace(",", "")}; write one of those.`);
  }
  if (!NUMERAL.test(plain)) throw new RequestError(`Write “${typed}” with the digits 0 to 9 and no thousands marks.`);
  const whole = /^[+-]?\d+$/.test(plain);
  const value = Number(whole ? BigInt(plain) : plain.replace(",", "."));
  if (!Number.isFinite(value)) throw new RequestError(`The number ${typed} is too large.`);
  return { value, text: whole ? String(BigInt(plain)) : floatText(value) };
}

// A fraction is a pair of BigInts, the second above zero.

function fractionOf(x) {
  let halvings = 0;
  for (; !Number.isInteger(x); x *= 2) halvings++;
  return [BigInt(x), 1n << BigInt(halvings)];
}

function timesPowerOfTen([above, below], power) {
  const factor = 10n ** BigInt(Math.abs(power));
  return power < 0 ? [above, below * factor] : [above * factor, below];
}

/** The value of a numeral as it is written, which a double only comes near. */
function writtenFraction(text) {
  const [digits, power = 0] = text.split("e");
  const [whole, decimals = ""] = digits.split(".");
  return timesPowerOfTen([BigInt(whole + decimals), 1n], Number(power) - decimals.length);
}

/** As Python's round: a tie goes to the even digit, where toFixed would go up. */
function rounded(x, decimals) {
  const [above, below] = timesPowerOfTen(fractionOf(Math.abs(x)), decimals);
  const [whole, twiceRest] = [above / below, 2n * (above % below)];
  const up = twiceRest > below || (twiceRest === below && whole % 2n === 1n);
  return Number(`${x < 0 ? "-" : ""}${whole + BigInt(up)}e${-decimals}`);
}

// A browser's exp and log are often one bit away from C's, which can move the twelfth digit.
// These work in fixed point, and round once.

const FIXED_BITS = 160n;
const FIXED_ONE = 1n << FIXED_BITS;
const FIXED_LOG_2 = fixedLogNearOne([2n, 1n]);

function fixedLogNearOne([above, below]) {
  const z = ((above - below) << FIXED_BITS) / (above + below);
  const square = (z * z) / FIXED_ONE;
  let sum = 0n;
  for (let power = z, k = 1n; power; power = (power * square) / FIXED_ONE, k += 2n) sum += power / k;
  return 2n * sum;
}

function fixedLog([above, below]) {
  const doublings = BigInt(above.toString(2).length - below.toString(2).length);
  const near = doublings < 0 ? [above << -doublings, below] : [above, below << doublings];
  return fixedLogNearOne(near) + doublings * FIXED_LOG_2;
}

function exactLog(x) {
  return Number(fixedLog(fractionOf(x))) / Number(FIXED_ONE);
}

function exactExp(x) {
  const [above, below] = fractionOf(x);
  const fixed = (above << FIXED_BITS) / below;
  const [doublings, rest] = [fixed / FIXED_LOG_2, fixed % FIXED_LOG_2];
  let sum = 0n;
  for (let term = FIXED_ONE, k = 1n; term; term = (term * rest) / FIXED_ONE / k++) sum += term;
  return (Number(sum) / Number(FIXED_ONE)) * 2 ** Number(doublings);
}

/** Where numerals stand between the first, at 0, and the last, at 1. So 1000.1, 1000.2, 1000.3 are even. */
function sharesOf(texts, log) {
  const fractions = texts.map(writtenFraction);
  const common = fractions.reduce((most, [, below]) => (below > most ? below : most), 1n);
  const places = fractions.map(([above, below]) => (log ? fixedLog([above, below]) : above * (common / below)));
  const span = places.at(-1) - places[0];
  return places.map((place) => Number(((place - places[0]) << FIXED_BITS) / span) / Number(FIXED_ONE));
}
