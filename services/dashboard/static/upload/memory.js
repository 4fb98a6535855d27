// Tomorrow's export has today's columns, so the browser remembers what was chosen for the same headers.
import { keep, kept, set } from "./answers.js";

/** The sections already filled in. Each is filled once, so that a choice can be taken back. */
export const recalled = new Set();

const sections = (form) => form.querySelectorAll("[data-remembered], .reading");
const controls = (section) => section.querySelectorAll("input:not([type=file]), .mapping select");
const keyOf = (form, section) => JSON.stringify([form.dataset.owner, section.id, section.dataset.headers]);

const valueOf = (control) => (control.type === "checkbox" && !control.checked ? "" : control.value);

/** The answers about a file's columns. Those about its rows would not hold for tomorrow's. */
function answersAbout(section) {
  const prefix = section.id.replace("reading", "");
  const about = kept().filter(({ option }) => ["columns", "units", "read_as", "ignore"].some((name) => prefix + name === option));
  return about.map(({ saved, ...answer }) => answer);
}

export function remember(form) {
  for (const section of sections(form)) {
    const chosen = [...controls(section)].filter(valueOf).map(({ id, value }) => [id, value]);
    store(keyOf(form, section), [...chosen, ...answersAbout(section)]);
  }
}

/** Fills in what was chosen last time, and says whether there was anything. */
export function recall(form) {
  if (form.dataset.profile) return false; // It says all of that itself.
  let changed = false;
  for (const section of sections(form)) {
    if (recalled.has(section.id)) continue;
    let filled = false;
    for (const entry of stored(keyOf(form, section)) ?? []) filled = fill(entry) || filled;
    // A unit's control exists only once its column is known, which may take a second reading.
    if (!filled || section.matches("[data-remembered]")) recalled.add(section.id);
    changed ||= filled;
  }
  return changed;
}

/** An entry is a control's id and value, or an answer that has no control. Says whether it was new. */
function fill(entry) {
  if (Array.isArray(entry)) {
    const control = document.getElementById(entry[0]);
    return control !== null && !valueOf(control) && set(...entry);
  }
  if (kept().some(({ control }) => control === entry.control)) return false;
  keep(entry);
  return true;
}

export function store(key, value) {
  try {
    localStorage.setItem(key, JSON.stringify(value));
  } catch {
    // Storage is switched off or full; the choices will be asked for again.
  }
}

export function stored(key) {
  try {
    return JSON.parse(localStorage.getItem(key));
  } catch {
    return null;
  }
}
