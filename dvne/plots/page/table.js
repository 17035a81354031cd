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

// Many systems hide their scroll bars, so the page says in words what is out of sight.
function showWhatScrolls() {
  const box = document.getElementById("scroll");
  const floor = box.getBoundingClientRect().top + box.clientTop + box.clientHeight;
  const rows = [...document.getElementById("rows").children];
  const below = rows.filter((each) => each.getBoundingClientRect().bottom > floor + 2).length;
  const hints = [];
  if (below) hints.push(`↓ Scroll for ${below} more ${below > 1 ? "rows" : "row"}`);
  else if (box.scrollTop) hints.push("↑ Scroll back for the first rows");
  if (box.scrollWidth > box.clientWidth + 1) hints.push("↔ Scroll sideways for more columns");
  Object.assign(document.getElementById("more-rows"), { textContent: hints.join(" · "), hidden: !hints.length });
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
  showWhatScrolls();
}

const ends = ["top", "bottom"];
const inputs = table.controls.map(addControl);
const endInput = addControl({ name: "end", label: "show", values: ends, initial: ends.indexOf(table.end) });
document.getElementById("scroll").addEventListener("scroll", showWhatScrolls);
window.addEventListener("resize", showWhatScrolls);
showRanking();
