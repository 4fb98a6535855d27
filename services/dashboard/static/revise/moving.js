// The two ways to move a package on the board: dragging it, and a dialog for keyboards and fingers.
import { on } from "../page.js";

const byId = (id) => document.getElementById(id);
const dialog = byId("mover");
/** The package in hand: its id, the trip that it is on, and its units there. */
let held = null;
let make;

export function onMove(handler) {
  make = handler;
}

/** While the server redraws the board, what it shows may be out of date. */
function hold(parcel) {
  const { package: id, units } = parcel.dataset;
  const from = parcel.closest(".load-card").dataset.from;
  held = byId("board").hasAttribute("aria-busy") ? null : { package: id, from, quantity: Number(units) };
  return held;
}

function offer(id, wanted) {
  byId(id).disabled = byId(id).parentElement.hidden = !wanted;
}

function ask(target) {
  const options = [...byId("targets").options];
  const own = JSON.stringify(held.from ? { to: held.from } : {});
  const isOwn = ({ value }) => value !== "other" && JSON.stringify(JSON.parse(value)) === own;
  const wanted = target === "new" ? (option) => "new" in option.dataset : (option) => (target ? option.value === target : !isOwn(option));
  byId("targets").value = (options.find(wanted) ?? options[0]).value;
  byId("mover-title").textContent = `Move ${held.package}`;
  byId("quantity").value = byId("quantity").max = held.quantity;
  byId("stop").value = "";
  offer("quantity", held.quantity > 1);
  offer("other", byId("targets").value === "other");
  dialog.showModal();
}

function moveTo(target, more = {}) {
  const stays = !target.vehicle && target.to === held.from && !(target.to && more.stop);
  if (!stays) make({ ...held, ...target, ...more });
}

on("click", ".parcel[draggable]", (parcel) => hold(parcel) && ask());
on("keydown", ".parcel[draggable]", (parcel, event) => {
  if (event.key !== "Enter" && event.key !== " ") return;
  event.preventDefault();
  parcel.click();
});
on("change", "#targets", (select) => offer("other", select.value === "other"));
on("submit", "#mover form", () => {
  const chosen = byId("targets").value;
  const target = chosen === "other" ? { to: byId("other").value.trim() } : JSON.parse(chosen);
  moveTo(target, { quantity: Number(byId("quantity").value), stop: Number(byId("stop").value) || undefined });
});

function unmark() {
  document.querySelector(".load-card.over")?.classList.remove("over");
}

on("dragstart", ".parcel", (parcel, event) => {
  if (!hold(parcel)) return event.preventDefault();
  event.dataTransfer.setData("application/x-tripfold-package", held.package);
  event.dataTransfer.effectAllowed = "move";
});
on("dragover", "[data-target]", (card, event) => {
  if (!event.dataTransfer.types.includes("application/x-tripfold-package")) return;
  event.preventDefault();
  if (!card.matches(".over")) unmark();
  card.classList.add("over");
});
document.addEventListener("dragend", unmark);
on("drop", "[data-target]", (card, event) => {
  event.preventDefault();
  unmark();
  const { target, from } = card.dataset;
  if (target === "new") return ask(target);
  // Within its own tour, a package takes the place of the stop that it is dropped on.
  const stop = from === held.from && Number(event.target.closest("[data-stop]")?.dataset.stop);
  moveTo(JSON.parse(target), stop ? { stop } : {});
});
