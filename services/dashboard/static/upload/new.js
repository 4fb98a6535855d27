// The page of a new plan: last time's vehicles, and saving the form as a profile.
import { on } from "../page.js";
// Before upload.js, so that its listeners have changed the form when that has it read.
import { saveProfile, showVehicles } from "./setup.js";
import { check, forget, settled } from "../upload.js";
import { keep, kept } from "./answers.js";
import { loadFleet } from "./fleet.js";
import { store, stored } from "./memory.js";
import { byId, form, refuse } from "./sending.js";

const KEY = JSON.stringify([form.dataset.owner, "vehicles"]);

on("change", "[name=vehicles]", (choice) => {
  if (choice.value === "fleet") forget(true);
  else for (const control of byId("review").querySelectorAll("[name^=fleet_]")) control.value = "";
  check();
});

// Only the last plan's vehicles are offered again. After a fleet file or a profile, no typed ones are.
form.addEventListener("planned", () => {
  const source = form.elements.vehicles.value;
  const answers = kept().filter(({ option }) => option.startsWith("fleet_"));
  const typed = source === "typed" && { rows: JSON.parse(byId("fleet_table").value), answers };
  store(KEY, form.dataset.profile ? null : { source, ...typed });
});

async function save() {
  const [name, status] = [byId("profile-name").value.trim(), byId("profile-status")];
  status.textContent = "";
  if (!name) {
    byId("profile-name").focus();
    return refuse("Give the profile a name first.");
  }
  await settled();
  if (!(await saveProfile(name))) return;
  form.dataset.profile = name;
  const matrix = byId("matrix").files.length ? " The driving times are not saved: choose their file each time." : "";
  status.textContent = `Saved. The next new plan opens with ${name}.${matrix}`;
}

on("click", "#save-profile", save);
on("keydown", "#profile-name", (_, event) => {
  if (event.key !== "Enter") return;
  event.preventDefault();
  save();
});

const last = form.dataset.profile ? null : stored(KEY);
if (last?.rows) {
  loadFleet(last.rows);
  last.answers.forEach(keep);
}
form.elements.vehicles.value = last?.source ?? "typed";
showVehicles();
