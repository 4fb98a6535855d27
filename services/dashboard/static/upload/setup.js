// What a new plan and a profile have in common: the profile's settings, the vehicles, and saving.
import { on } from "../page.js";
import { drop, keep, kept, set } from "./answers.js";
import "./fleet.js";
import { showInstants, zone } from "./night.js";
import { body, byId, form, post } from "./sending.js";

export function showVehicles() {
  for (const fieldset of form.querySelectorAll("fieldset[id^=vehicles-]")) {
    fieldset.hidden = fieldset.disabled = fieldset.id !== `vehicles-${form.elements.vehicles.value}`;
  }
}

const aboutFleet = ({ option }) => option.startsWith("fleet_");
let aboutTyped = [];

// Answers about the typed vehicles are set aside while a file takes their place.
on("change", "[name=vehicles]", (choice) => {
  const lines = kept().filter(aboutFleet);
  drop(aboutFleet);
  if (choice.value === "typed") aboutTyped.forEach(keep);
  else aboutTyped = lines;
  showVehicles();
});

const filledHeaders = () => {
  const cells = JSON.parse(byId("fleet_table").value).flatMap(Object.entries);
  return new Set(cells.filter(([, cell]) => cell.trim()).map(([header]) => header));
};
let filled = null;

on("focusin", "#fleet-editor", () => (filled ??= filledHeaders()));
// "There is no limit" must not hide one that is typed in later.
on("input", "#fleet_table", () => {
  const [before, now] = [filled ?? new Set(), (filled = filledHeaders())];
  if ([...now].some((header) => !before.has(header))) drop((each) => aboutFleet(each) && each.text.endsWith("="));
});

/** Saves the form as the profile `name`. Returns the reply, or nothing if it was refused. */
export function saveProfile(name) {
  const data = body("#upload");
  for (const ofOneDay of ["packages", "matrix"]) data.delete(ofOneDay);
  if (data.has("start_at") || data.has("finish_by")) data.set("timezone", zone());
  return post(`/profiles/save?${new URLSearchParams({ name, opened: form.dataset.profile })}`, data);
}

for (const { value, ...setting } of JSON.parse(form.dataset.settings)) {
  if (!set(setting.control, value)) keep({ ...setting, saved: true });
}
showInstants();
