// The fleet editor: a card for each vehicle. Its table is kept in the field `fleet_table`, as rows of text.
import { on } from "../page.js";

const editor = document.getElementById("fleet-editor");
const field = document.getElementById("fleet_table");
const { known = [], ...table } = JSON.parse(editor?.dataset.table ?? "{}");
// Unticked fields keep their cells, so that a slip of the hand loses nothing.
const hidden = new Set();

function make(name, properties = {}, ...children) {
  const element = Object.assign(document.createElement(name), properties);
  element.append(...children);
  return element;
}

function store() {
  const records = table.rows.map((row) => table.headers.map((header, at) => [header, row[at]]).filter(([header]) => !hidden.has(header)));
  field.value = JSON.stringify(records.map(Object.fromEntries));
}

function changed() {
  store();
  field.dispatchEvent(new Event("input", { bubbles: true }));
}

function cell(row, number, header, at) {
  const { hint = "", blank = "" } = known.find((column) => column.header === header) ?? {};
  const id = `vehicle-${number}-${at}`;
  const input = make("input", { id, value: row[at], placeholder: blank });
  input.addEventListener("input", () => {
    row[at] = input.value;
    changed();
  });
  // The hint names the unit.
  const label = make("label", { htmlFor: id }, hint ? header.replace(/ \(.*/, "") : header);
  const whole = make("div", { className: header === "Shifts" ? "field wide" : "field" }, label, input);
  if (hint) input.setAttribute("aria-describedby", `vehicle-1-${at}-hint`);
  if (hint && number === 1) whole.append(make("small", { id: `${id}-hint` }, hint));
  return whole;
}

function card(row, index) {
  const number = index + 1;
  const cells = table.headers.flatMap((header, at) => (hidden.has(header) ? [] : cell(row, number, header, at)));
  const whole = make("fieldset", { className: "vehicle", ariaLabel: `Vehicle in row ${number}` }, make("div", { className: "fields" }, ...cells));
  if (table.rows.length === 1) return whole;
  const remove = make("button", { type: "button", ariaLabel: `Remove row ${number}` }, "Remove");
  remove.addEventListener("click", () => {
    table.rows.splice(index, 1);
    draw();
    changed();
    editor.querySelector("[data-add-vehicle]").focus();
  });
  whole.prepend(make("p", { className: "row" }, make("span", { className: "muted" }, `Row ${number}`), remove));
  return whole;
}

function tick(header) {
  const box = make("input", { type: "checkbox", checked: table.headers.includes(header) && !hidden.has(header) });
  box.addEventListener("change", () => {
    if (box.checked) addColumn(header);
    else hidden.add(header);
    draw();
    changed();
  });
  return make("label", {}, box, header);
}

function addColumn(header) {
  hidden.delete(header);
  if (table.headers.includes(header)) return;
  table.headers.push(header);
  for (const row of table.rows) row.push("");
}

function draw() {
  editor.querySelector(".vehicles").replaceChildren(...table.rows.map(card));
}

function drawTicks() {
  const headers = new Set([...known.map(({ header }) => header), ...table.headers]);
  editor.querySelector(".ticks").replaceChildren(...[...headers].map(tick));
}

/** Shows these rows, each an object of cells by header, in place of the table. */
export function loadFleet(records) {
  table.headers = [...new Set(records.flatMap(Object.keys))];
  table.rows = records.map((record) => table.headers.map((header) => record[header] ?? ""));
  start();
}

function start() {
  draw();
  drawTicks();
  store();
}

function addOwnColumn() {
  const input = document.getElementById("own-column");
  const typed = input.value.trim();
  if (!typed) return input.focus();
  const same = (header) => header.toLowerCase() === typed.toLowerCase();
  const header = [...table.headers, ...known.map((column) => column.header)].find(same) ?? typed;
  input.value = "";
  addColumn(header);
  start();
  changed();
  document.getElementById(`vehicle-1-${table.headers.indexOf(header)}`).focus();
}

// A new vehicle keeps the hours and the depot of the last, which a fleet mostly shares.
const SHARED = /^(shift|break|depot|latitude|longitude)/i;

on("click", "[data-add-vehicle]", () => {
  const last = table.rows.at(-1);
  table.rows.push(table.headers.map((header, at) => (header === "Count" ? "1" : SHARED.test(header) ? last[at] : "")));
  draw();
  changed();
  editor.querySelector(".vehicle:last-child input").focus();
});
on("click", "[data-columns]", (button) => {
  const panel = document.getElementById("fleet-columns");
  panel.hidden = !panel.hidden;
  button.ariaExpanded = String(!panel.hidden);
});
on("click", "[data-add-column]", addOwnColumn);
on("keydown", "#own-column", (_, event) => {
  if (event.key !== "Enter") return;
  event.preventDefault();
  addOwnColumn();
});

if (editor) start();
