// Bytes and downloads, and the CSV that the page writes itself, as outputs/sheets.py does.
"use strict";

/** What a spreadsheet would run as a formula. A signed number or a lone sign is harmless. */
const FORMULA = /^([\t\r]|\s*[=@]|\s*[+-](?![+-]*$|[.,]?\p{Nd}[\p{Nd}.,]*([eE][+-]?\p{Nd}+)? *(% *)?$))/u;
const BYTES_AT_ONCE = 8192; // A call takes only so many arguments.

/** As Python's repr. */
function floatText(x) {
  if (x === 0) return Object.is(x, -0) ? "-0.0" : "0.0";
  if (Math.abs(x) < 1e-4 || Math.abs(x) >= 1e16) return x.toExponential().replace(/e([+-])(\d)$/, "e$10$2");
  return Number.isInteger(x) ? `${x}.0` : String(x);
}

/** Without a byte-order mark, Excel reads UTF-8 in the local code page. */
function markedText(text) {
  return /[^\0-\x7f]/.test(text) ? `\ufeff${text}` : text;
}

/** Text that a spreadsheet would run gets `guard` in front. */
function csvText(lines, guard = "'") {
  const guarded = (cell) => (FORMULA.test(cell) ? guard + cell : cell);
  const quoted = (cell) => (/[",\r\n]/.test(cell) ? `"${cell.replaceAll('"', '""')}"` : cell);
  return markedText(lines.map((cells) => `${cells.map(guarded).map(quoted).join(",")}\n`).join(""));
}

function base64Of(bytes) {
  const parts = [];
  for (let i = 0; i < bytes.length; i += BYTES_AT_ONCE) parts.push(String.fromCharCode(...bytes.subarray(i, i + BYTES_AT_ONCE)));
  return btoa(parts.join(""));
}

function bytesOf(base64) {
  const text = atob(base64);
  const bytes = new Uint8Array(text.length);
  for (let i = 0; i < text.length; i++) bytes[i] = text.charCodeAt(i);
  return bytes;
}

/** A short name for a long text, by the hash FNV-1a. */
function digestOf(text) {
  let hash = 0x811c9dc5;
  for (let i = 0; i < text.length; i++) hash = Math.imul(hash ^ text.charCodeAt(i), 0x01000193);
  return (hash >>> 0).toString(36);
}

function download(name, content) {
  const href = URL.createObjectURL(new Blob([content], { type: name.endsWith(".csv") ? "text/csv" : "application/octet-stream" }));
  html("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}
