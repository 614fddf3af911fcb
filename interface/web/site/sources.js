// Where a run sheet's factors come from: the form's rows, a file of factors, or the columns of a table.
//
// Each source has its `element`, and `showReading` for how the library understood it.
"use strict";

const FACTORS_EXAMPLE = "name, low, high, levels\nheat, 20, 80,\nsolvent, , , water; ethanol; acetone";

function factorSource(controls, changed) {
  const { state } = controls;
  const editor = factorEditor(state.rows, changed);
  const description = html("div", { id: "description" });
  const upload = html("div", { id: "factor-table", hidden: !state.factors && "" },
    controls.table("factors", "A table with a row for each factor; or a file in TOML, JSON or YAML", FACTORS_EXAMPLE),
    controls.flag("bycolumn", "It lists each factor's levels in a column (--by-column)"), description);
  const toggle = () => {
    upload.hidden = !upload.hidden;
    opener.ariaExpanded = !upload.hidden;
    if (!upload.hidden) document.getElementById("factors").focus();
  };
  const opener = button("from-table", "Upload or paste a table", toggle, { "aria-expanded": String(!upload.hidden) });
  if (atlas.server) editor.buttons.append(opener);
  const fit = () => {
    editor.element.hidden = Boolean(state.factors);
    description.replaceChildren();
  };
  const editInForm = ({ editable, constraints }) => {
    const rows = editable.map((typed) => ({ ...BLANK_ROW, ...typed }));
    location.hash = sheetAddress({ ...state, rows, factors: null, bycolumn: "", constraints: [...constraints, state.constraints].join("\n").trim() });
  };
  const showReading = (reading) => {
    if (reading.rows) return editor.showReading(reading.rows);
    redraw(description, [
      dataTable("The factors as they were read", reading.description.headings, reading.description.rows, { kind: "wrapping" }),
      reading.constraints.map((text) => hint("Constraint: ", html("code", {}, text))),
      reading.editable && row(button("edit-in-form", "Edit these in the form", () => editInForm(reading))),
    ]);
  };
  const round = (decimals) => {
    for (const [name, count] of decimals) {
      const typed = state.rows.find((other) => other.name.trim() === name);
      if (typed) typed.decimals = String(count);
    }
    editor.draw();
    changed();
    announce("The runs are chosen anew, with the decimals that now stand in each factor's row");
  };
  fit();
  return { element: [html("h2", {}, "Your factors"), editor.element, upload], fit, showReading, round };
}

function tableSource(controls) {
  const { state, chosen } = controls;
  const boxes = html("div", { class: "choices" });
  const chooser = html("fieldset", { id: "used-columns", hidden: "" }, html("legend", {}, "Spread the rows over these columns; untick any results"), boxes);
  let [table, headings] = [state.table, []];
  // Columns are left out by name for as long as that is enough, so that the others keep the library's own reading.
  const toggle = (heading) => (checked) => {
    if (!state.columns.length && (!checked || state.ignore.includes(heading))) {
      return chosen("ignore")(checked ? state.ignore.filter((other) => other !== heading) : [...state.ignore, heading]);
    }
    state.ignore = [];
    chosen("columns")(headings.filter((_, k) => boxes.children[k].firstChild.checked));
  };
  const showReading = ({ columns }) => {
    const named = columns.filter(([heading]) => heading);
    const read = named.map(([heading]) => heading);
    if (JSON.stringify(read) !== JSON.stringify(headings)) {
      redraw(boxes, read.map((heading, k) => checkbox(`column-${k + 1}`, heading, false, toggle(heading))));
    }
    headings = read;
    named.forEach(([heading, used], k) => (boxes.children[k].firstChild.checked = used || state.columns.includes(heading)));
    chooser.hidden = false;
  };
  const forget = () => {
    [state.columns, state.ignore] = [[], []];
    chosen("table")(state.table);
  };
  const reset = button("reset-columns", "Let the page choose the columns", forget);
  const fit = () => {
    if (table !== state.table) chooser.hidden = true;
    table = state.table;
    reset.hidden = !state.columns.length && !state.ignore.length;
  };
  fit();
  const element = [
    html("h2", {}, "Your table"),
    controls.table("table", "Plots, compounds, finished runs or any other rows", RUNS_EXAMPLE),
    chooser, row(controls.flag("commonscale", "The columns share a unit, as spectra do"), reset),
  ];
  return { element, fit, showReading };
}
