// Answers to the reader's questions. One that has no control of its own is kept in a list, to be taken back.
import { on } from "../page.js";

const list = () => document.getElementById("answers");

/** Each as { control, option, text, words }, and `saved` if it came from the profile. */
export const kept = () => [...list().querySelectorAll("p")].map((line) => ({ ...line.dataset }));

export function drop(isGone) {
  for (const line of list().querySelectorAll("p")) if (isGone(line.dataset)) line.remove();
}

export function keep(answer) {
  drop(({ control }) => control === answer.control);
  const make = (name, properties) => Object.assign(document.createElement(name), properties);
  const line = make("p", { className: "row" });
  Object.assign(line.dataset, answer);
  line.append(
    make("input", { type: "hidden", name: answer.option, value: answer.text }),
    make("span", { textContent: answer.words }),
    make("button", { type: "button", className: "button", textContent: "Take back" }),
  );
  list().append(line);
}

/** Sets the control with this id, and says whether there is one that can hold the value. */
export function set(id, value) {
  const control = document.getElementById(id);
  if (control?.name !== id || control.type === "file" || !control.matches(":enabled")) return false;
  const before = control.value;
  if (control.type === "checkbox") control.checked = !["", "false", "no"].includes(value);
  else control.value = value;
  const held = control.type === "checkbox" || control.value === value;
  if (!held) control.value = before;
  else control.closest("details:is(.card, [data-opens])")?.toggleAttribute("open", true);
  return held;
}

export function answer(button) {
  const { answers: name, option, text } = button.dataset;
  if (set(name, button.value)) return drop((each) => each.control === name);
  keep({ control: name, option, text, words: `${button.closest("[role=group]").ariaLabel} ${button.textContent}` });
}

on("change", "#upload [name]", (control) => drop((each) => each.control === control.name));

on("click", "#answers button", ({ parentElement: line }) => {
  // The review repeats what it was sent.
  for (const control of document.querySelectorAll("#review [name]")) if (control.name === line.dataset.control) control.value = "";
  line.remove();
  list().dispatchEvent(new Event("input", { bubbles: true }));
});
