// Answers to the reader's questions. One that has no control of its own is kept in a list, to be taken back.
const list = () => document.getElementById("answers");

/** Each as { control, option, text, words }. */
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

/** Sets a control, and says whether it could hold the value. */
export function set(control, value) {
  if (control.type === "checkbox") control.checked = !["", "false", "no"].includes(value);
  else control.value = value;
  const held = control.type === "checkbox" || control.value === value;
  if (held && control.closest("details.card")) control.closest("details.card").open = true;
  return held;
}

export function answer(button) {
  const { answers: name, option, text } = button.dataset;
  const control = document.getElementById(name);
  if (control?.name === name && control.matches(":enabled") && set(control, button.value)) {
    return drop((each) => each.control === name);
  }
  keep({ control: name, option, text, words: `${button.closest("[role=group]").ariaLabel} ${button.textContent}` });
}
