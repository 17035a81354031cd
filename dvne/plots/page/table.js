"use strict";
// Labels come from users' files, so they reach the page only as text nodes.

const table = JSON.parse(document.getElementById("table").textContent);

function element(tag, properties, ...children) {
  const node = Object.assign(document.createElement(tag), properties);
  node.append(...children);
  return node;
}

function addControl({ name, label, values, initial, slider }) {
  const input = slider
    ? element("input", { type: "range", min: 0, max: values.length - 1 })
    : element("select", {}, ...values.map((text, value) => element("option", { value }, text)));
  Object.assign(input, { id: `control-${name}`, value: initial });
  const parts = [element("span", {}, label), input];
  if (slider) {
    const shown = element("output", {});
    const showValue = () => (shown.textContent = input.ariaValueText = values[input.value]);
    input.addEventListener("input", showValue);
    showValue();
    parts.push(shown);
  }
  input.addEventListener("input", showRanking);
  document.getElementById("controls").append(element("label", {}, ...parts));
  return input;
}

function numberCell(text) {
  return element("td", { className: "number" }, text.replaceAll("-", "−"));
}

function row([item, rank, change, weight]) {
  return element(
    "tr",
    {},
    numberCell(rank.toLocaleString("en")),
    ...table.items[item].map((label) => element("td", { className: "label" }, label)),
    numberCell(String(weight)),
    numberCell(change.toExponential(4)),
  );
}

function showRanking() {
  const ranking = table.rankings[inputs.map((input) => input.value).join()];
  const end = ends[endInput.value];
  const rows = ranking[end] ?? [];
  document.getElementById("rows").replaceChildren(...rows.map(row));

  const warning = document.getElementById("point-warning");
  warning.textContent = ranking.warning ?? "";
  warning.hidden = !ranking.warning;

  const facts = [];
  if (rows.length) {
    const tied = ranking[`${end}Tied`];
    const more = tied ? `; ${tied.toLocaleString("en")} more share rank ${rows.at(-1)[1]}` : "";
    facts.push(`The ${end} ${rows.length}${more}.`);
  }
  if ("entropy" in ranking) {
    facts.push(`Entropy ${ranking.entropy} bits. Noise floor ${ranking.floor.toExponential(1)} bits.`);
  }
  document.getElementById("point-facts").textContent = facts.join(" ");
}

const ends = ["top", "bottom"];
const inputs = table.controls.map(addControl);
const endInput = addControl({ name: "end", label: "show", values: ends, initial: ends.indexOf(table.end) });
showRanking();
