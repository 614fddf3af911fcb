// The files that a static site writes: run sheets, as outputs/sheets.py does, and factor files, as web/form.py does.
"use strict";

/** The reader of factor files drops this character, where it would keep an apostrophe. */
const ZERO_WIDTH_SPACE = "\u200b";

/** The runs in the factors' own units and labels. */
function cellsOfRuns({ factors, runs }) {
  return runs.map((run) => run.map((position, k) => factors[k].text(position)));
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
  const cell = (content = "") => (Array.isArray(content) ? listText(content) : content);
  return csvText([columns, ...rows.map((row) => columns.map((column) => cell(row[column])))], ZERO_WIDTH_SPACE);
}
