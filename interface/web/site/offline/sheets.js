// The files that the page writes: run sheets, as outputs/sheets.py does, and factor files.
"use strict";

/** What a spreadsheet would run as a formula. A signed number or a lone sign is harmless. */
const FORMULA = /^([\t\r]|\s*[=@]|\s*[+-](?![+-]*$|[.,]?\p{Nd}[\p{Nd}.,]*([eE][+-]?\p{Nd}+)? *(% *)?$))/u;
/** The reader of factor files drops this character, where it would keep an apostrophe. */
const ZERO_WIDTH_SPACE = "\u200b";

function csvText(lines) {
  const quoted = (cell) => (/[",\r\n]/.test(cell) ? `"${cell.replaceAll('"', '""')}"` : cell);
  const text = lines.map((cells) => `${cells.map(quoted).join(",")}\n`).join("");
  // Without the mark, Excel reads UTF-8 in the local code page.
  return /[^\0-\x7f]/.test(text) ? `\ufeff${text}` : text;
}

/** The runs in the factors' own units and labels. */
function cellsOfRuns({ factors, runs }) {
  return runs.map((run) => run.map((position, k) => factors[k].text(position)));
}

/** Byte for byte what `maximin-atlas design` writes to a file. */
function csvOf(design) {
  const lines = [design.factors.map(({ name }) => name), ...cellsOfRuns(design)];
  return csvText(lines.map((cells) => cells.map((cell) => (FORMULA.test(cell) ? `'${cell}` : cell))));
}

/** A table that the command reads as these factors, and in which a spreadsheet finds no formula. */
function factorFile(factors) {
  const rows = factors.map(({ name, cells }) => ({ name, ...cells }));
  const columns = Object.keys(BLANK_ROW).filter((column) => rows.some((row) => row[column]));
  const listText = (items) => {
    const text = items.join("; ");
    // The reader takes one pair of brackets off a list.
    return FORMULA.test(text) || /^[[{]/.test(text) ? `{${text}}` : text;
  };
  const cell = (content = "") => {
    const text = Array.isArray(content) ? listText(content) : content;
    return FORMULA.test(text) ? ZERO_WIDTH_SPACE + text : text;
  };
  return csvText([columns, ...rows.map((row) => columns.map((column) => cell(row[column])))]);
}
