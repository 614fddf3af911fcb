// The form in which a visitor types factors. It is not redrawn while they type, so nothing is lost.
"use strict";

const BLANK_ROW = {
  name: "", type: "continuous", low: "", high: "", levels: "", scale: "linear",
  weight: "", step: "", decimals: "", distribution: "", probabilities: "",
};
/** Every setting of these is in plain view, so that none is left behind when they are typed over. */
const EXAMPLE_ROWS = [
  { name: "temperature (°C)", low: "150", high: "250" },
  { name: "flow (L/min)", low: "2", high: "10" },
  { name: "catalyst", type: "nominal", levels: "nickel, palladium, platinum" },
].map((example) => ({ ...BLANK_ROW, ...example }));
/** The fields that each type shows. */
const TYPE_FORMS = new Map([
  ["continuous", { title: "Continuous", fields: ["low", "high", "scale", "weight", "step", "decimals", "distribution"] }],
  ["integer", { title: "Integer", fields: ["low", "high", "scale", "weight", "step"] }],
  ["ordinal", { title: "Ordinal: ordered", fields: ["levels", "scale", "weight", "probabilities"], label: "Levels, in order", example: "10, 20, 30 or low, mid, high" }],
  ["binary", { title: "Binary: two levels", fields: ["levels", "weight", "probabilities"], label: "The two levels", example: "0, 1" }],
  ["nominal", { title: "Nominal: unordered", fields: ["levels", "weight", "probabilities"], label: "Categories", example: "water, ethanol, acetone" }],
  ["fixed", { title: "Fixed: one value", fields: ["levels"], label: "Value" }],
]);
/** Those under More, each with its label and an example. */
const FURTHER_FIELDS = {
  weight: ["Weight", "1"], step: ["Step", "as in 0.5"], decimals: ["Decimals", "all"],
  distribution: ["Distribution", "as in normal(200, 15)"], probabilities: ["Probabilities", "as in 20%, 70%, 10%"],
};
const OFFLINE_FIELDS = ["weight", "decimals"];
const SCALE_CHOICES = [["linear", "Linear"], ["log", "Log"]];

function fieldsOfType(type) {
  return ["name", "type", ...(TYPE_FORMS.get(type)?.fields ?? [])];
}

/** What another type has left in a row's hidden fields does not count. */
function shownCells(typed) {
  return Object.fromEntries(fieldsOfType(typed.type).map((name) => [name, typed[name]]));
}

function isExample(typed) {
  return EXAMPLE_ROWS.some((example) => ["name", "low", "high", "levels"].every((name) => example[name] === typed[name]));
}

/** It edits `rows` in place and then calls `changed`, with the id of the field if that was typed in. */
function factorEditor(rows, changed) {
  const list = html("div", { id: "rows" });
  const notice = html("p", { id: "example-notice", class: "note" }, "The rows marked “example” are not yours. Type over them, or clear all.");
  const edited = (id) => {
    notice.hidden = !rows.some(isExample);
    changed(id);
  };
  const draw = () => {
    redraw(list, rows.map((typed, k) => rowEditor(typed, k + 1, edited, () => remove(k))));
    notice.hidden = !rows.some(isExample);
  };
  const restructured = (focused) => {
    draw();
    changed();
    (document.getElementById(focused) ?? adder).focus();
  };
  const remove = (k) => {
    rows.splice(k, 1);
    restructured(`remove-${Math.min(k + 1, rows.length)}`);
  };
  const add = () => {
    rows.push({ ...BLANK_ROW });
    restructured(`name-${rows.length}`);
  };
  const clear = () => {
    rows.splice(0, rows.length, { ...BLANK_ROW }, { ...BLANK_ROW });
    restructured("name-1");
    announce("Cleared; your browser's Back button undoes it");
  };
  const adder = button("add", "Add a factor", add);
  const buttons = row(adder, button("clear", "Clear all", clear));
  draw();
  return {
    element: html("div", {}, notice, list, buttons),
    buttons,
    draw,
    showReading: (readings) => [...list.children].forEach((element, k) => redraw(element.querySelector(".understood"), understood(readings[k]))),
  };
}

function rowEditor(typed, number, changed, remove) {
  let isUnfolded = false;
  const edit = (name, typing) => (value) => {
    typed[name] = value;
    fit();
    changed(typing ? `${name}-${number}` : null);
  };
  const text = (name, label, placeholder) => field(label, textInput(`${name}-${number}`, typed[name], edit(name, true), { placeholder }), name);
  const choice = (name, label, choices) => field(label, menu(`${name}-${number}`, choices, typed[name], edit(name, false)), name);
  const first = {
    name: text("name", "Name and unit"), type: choice("type", "Type", [...TYPE_FORMS].map(([type, { title }]) => [type, title])),
    low: text("low", "Low"), high: text("high", "High"), levels: text("levels", "Levels"), scale: choice("scale", "Scale", SCALE_CHOICES),
  };
  const further = Object.fromEntries(Object.entries(FURTHER_FIELDS).map(([name, texts]) => [name, text(name, ...texts)]));
  const toggle = () => {
    isUnfolded = !isUnfolded;
    fit();
  };
  const more = button(`more-${number}`, "More", toggle, { class: "more", "aria-label": `More settings of factor ${number}` });
  const tag = html("span", { class: "tag" }, "example");
  const furtherRow = html("div", { class: "further row" }, Object.values(further));
  const fit = () => {
    const shown = fieldsOfType(typed.type);
    for (const [name, element] of Object.entries(first)) element.hidden = !shown.includes(name);
    for (const [name, element] of Object.entries(further)) {
      // A setting that is in force is never folded away.
      const isOffered = isUnfolded && (atlas.server || OFFLINE_FIELDS.includes(name));
      element.hidden = !shown.includes(name) || !(isOffered || typed[name] || element.contains(document.activeElement));
    }
    const { label = "", example = "" } = TYPE_FORMS.get(typed.type) ?? {};
    first.levels.firstChild.textContent = label;
    first.levels.lastChild.placeholder = example;
    furtherRow.hidden = Object.values(further).every((element) => element.hidden);
    Object.assign(more, { ariaExpanded: isUnfolded, hidden: !shown.includes("weight") });
    tag.hidden = !isExample(typed);
  };
  first.name.firstChild.append(" ", tag);
  fit();
  const remover = build(removeButton(`remove-${number}`, `factor ${number}`, remove), { class: "remove" }, []);
  return html("div", { class: "factor", role: "group", "aria-label": `Factor ${number}` },
    Object.values(first), more, remover, furtherRow, html("p", { class: "understood hint" }));
}

/** Under a row stands how its levels were understood. */
function understood(reading) {
  if (!reading) return null;
  const { levels, size } = reading;
  return [`${counted(size, "level")}: `, parted(levels.map((level) => html("bdi", { class: "level" }, level)), " "), size > levels.length && " …"];
}
