// The controls that compose a space from variable types and weights.
"use strict";

function typeChoices() {
  const describe = ({ levels, nominal }) => {
    if (!levels) return "continuous";
    if (nominal) return `${levels.length} unordered categories`;
    if (levels.length === 2) return "binary";
    return levels.length <= 7 ? levels.map((x) => String(Number(x.toPrecision(3))).replace("0.", ".")).join(" ") : `${levels.length} levels`;
  };
  const types = [...atlas.types.values()].sort((a, b) => a.nominal - b.nominal || a.name.length - b.name.length || (a.name < b.name ? -1 : 1));
  return types.map((type) => [type.name, `${type.name}: ${describe(type)}`]);
}

/** Text fields for a space. `edit` gets its text, as in "C^2@0.75", and the field that was typed in. */
function spaceFields(text, edit) {
  const typed = (id) => () => {
    const [types, weighting] = inputs.map(({ value }) => value.trim());
    edit(types + (["", "1"].includes(weighting) ? "" : `@${weighting}`), id);
  };
  const inputs = [textInput("types", "", typed("types")), textInput("weighting", "", typed("weighting"), { placeholder: "equal" })];
  const show = (shown) => splitSpace(shown).forEach((part, k) => (inputs[k].value = part));
  show(text);
  return { elements: [field("Variable types, as in C^2 Q1 Q5", inputs[0]), field("Weights: a ratio such as 0.75, or one each", inputs[1])], show };
}

/** A menu for each variable. */
function variableMenus(space, choose) {
  const change = (names, weights) => choose(spaceText(weighted(names, space.ratio ?? (weights.length > 1 ? weights : 1))));
  const variable = (name, k) => {
    const remove = () => change(space.names.toSpliced(k, 1), space.weights.toSpliced(k, 1));
    const label = `x${k + 1}, weight ${Number(space.weights[k].toPrecision(3))}`;
    return html("div", { class: "variable" },
      field(label, menu(`type-${k}`, typeChoices(), name, (type) => change(space.names.with(k, type), space.weights))),
      space.names.length > 1 && removeButton(`remove-${k}`, `x${k + 1}`, remove));
  };
  const add = () => change([...space.names, "C"], [...space.weights, space.weights.at(-1)]);
  return [space.names.map(variable), button("add", "Add a variable", add)];
}
