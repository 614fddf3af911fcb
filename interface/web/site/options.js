// The run sheet's settings beyond factors, n and the method. They stay folded until one is wanted.
"use strict";

const ORDERS = [["", "Usual"], ["random", "Shuffled by the seed"], ["plain", "Sorted"], ["spread", "Good to stop at any run"]];
const DECIMAL_MARKS = [["", "As the file shows"], ["point", "Point: 1,250.5"], ["comma", "Comma: 1.250,5"]];
const RUNS_EXAMPLE = "Paste rows from a spreadsheet, with their headings";

/** Each group has the `settings` of the state that it edits, and the `tasks` that use those. */
const OPTION_GROUPS = [
  {
    title: "Constraints", settings: ["constraints"], tasks: ["design", "select", "assess"],
    draw: ({ state, typed }) => [
      field("Rules that every run must meet, one to a line", textArea("constraints", state.constraints, typed("constraints"), "a + b <= 1\nsolvent != 'water' or heat <= 100")),
      hint("Write the factors' names as they are, and labels in quotes. Use arithmetic, comparisons and the words and, or, not."),
    ],
  },
  {
    title: "Correlations", settings: ["correlations"], tasks: ["design", "assess"],
    draw: ({ table }) => [
      table("correlations", "Rank correlations: two names and a number to a line, or a matrix", "rain, flow, 0.7"),
      hint("Runs for an average or a risk follow them, as they do distributions and probabilities."),
    ],
  },
  {
    title: "Batches", settings: ["batches", "perbatch"], tasks: ["design", "select"],
    draw: ({ text, perBatch }) => [
      row(text("batches", "How many, or their sizes", "as in 4 or 8, 8, 16")),
      html("div", { class: "field" }, html("fieldset", { id: "perbatch", tabindex: -1 }, html("legend", {}, "Set only once for a batch"), perBatch)),
    ],
  },
  {
    title: "Earlier runs", settings: ["earlier"], tasks: ["design", "select"],
    draw: ({ table }) => table("earlier", "Runs already made, which the new ones complement", RUNS_EXAMPLE),
  },
  {
    title: "Candidates", settings: ["candidates"], tasks: ["design"],
    draw: ({ table }) => table("candidates", "The only runs that are possible, to choose from", RUNS_EXAMPLE),
  },
  {
    title: "Population", settings: ["population"], tasks: ["select", "assess"],
    draw: ({ table }) => table("population", "A larger table that the rows should be typical of", RUNS_EXAMPLE),
  },
  {
    title: "Order and search", settings: ["order", "seed", "effort"], tasks: ["design", "select"],
    draw: ({ text, choice }) => [
      row(choice("order", "Order of the runs", ORDERS), text("seed", "Seed", "0", "short"), text("effort", "Effort", "0", "short")),
      hint("Another seed gives other runs. Each unit of effort searches for up to three seconds more."),
    ],
  },
  {
    title: "Reading files", settings: ["encoding", "decimal"], tasks: ["design", "select", "assess"],
    draw: ({ text, choice }) => row(choice("decimal", "Decimal mark (--decimal)", DECIMAL_MARKS), text("encoding", "Code page (--encoding)", "as in cp1250")),
  },
];

function isSet(value) {
  return Array.isArray(value) ? value.length > 0 : Boolean(value);
}

/** Builders of controls that edit `state`, and then call `changed`. */
function controlsOf(state, changed) {
  const setter = (typing) => (name) => (value) => {
    state[name] = value;
    changed(typing ? name : null);
  };
  const [typed, chosen] = [setter(true), setter(false)];
  return {
    state, typed, chosen,
    text: (name, label, placeholder, kind) => field(label, textInput(name, state[name], typed(name), { placeholder }), kind),
    choice: (name, label, choices) => field(label, menu(name, choices, state[name], chosen(name))),
    flag: (name, label) => checkbox(name, label, Boolean(state[name]), (checked) => chosen(name)(checked ? "yes" : "")),
    table: (name, label, example) => tableInput(name, label, example, state[name], (table, typing) => setter(typing)(name)(table)),
  };
}

/** A static site shows only the groups that its address has set, so that they can be emptied. */
function optionsPanel(controls) {
  const { state, chosen } = controls;
  const isUsed = ({ settings }) => settings.some((name) => isSet(state[name]));
  const groups = OPTION_GROUPS.filter((group) => group.tasks.includes(state.task) && (atlas.server || isUsed(group)));
  const [summary, perBatch] = [html("span", { id: "options-used", class: "hint" }), html("div", { class: "choices" })];
  const showUse = () => {
    const used = groups.filter(isUsed);
    const titles = (used.length ? used : groups.slice(0, 4)).map(({ title }) => title.toLowerCase()).join(", ");
    summary.textContent = used.length ? `in use: ${titles}` : `${titles} …`;
  };
  const showNames = (names) => {
    const toggle = (name) => (checked) => chosen("perbatch")(checked ? [...state.perbatch, name] : state.perbatch.filter((other) => other !== name));
    // A factor that has been renamed or removed stays, to be unticked.
    const offered = [...new Set([...names, ...state.perbatch])];
    if (perBatch.dataset.names === JSON.stringify(offered)) return;
    perBatch.dataset.names = JSON.stringify(offered);
    redraw(perBatch, offered.map((name, k) => checkbox(`perbatch-${k + 1}`, name, state.perbatch.includes(name), toggle(name))));
  };
  showUse();
  showNames([]);
  const element = html("details", { id: "options", open: groups.some(isUsed), hidden: !groups.length && "" },
    html("summary", { id: "unfold" }, "More options ", summary),
    html("div", { class: "groups" }, groups.map(({ title, draw }) => html("div", {}, html("h3", {}, title), draw({ ...controls, perBatch })))));
  return { element, showUse, showNames };
}
