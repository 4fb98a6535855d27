// Tomorrow's export has today's columns, so the browser remembers what was chosen for the same headers.

/** The sections already filled in. Each is filled once, so that a choice can be taken back. */
export const recalled = new Set();

const sections = (form) => form.querySelectorAll("#vehicles-one, .reading");
const controls = (section) => section.querySelectorAll("input, .mapping select");
const keyOf = (form, section) => JSON.stringify([form.dataset.owner, section.id, section.dataset.headers]);

export function remember(form) {
  for (const section of sections(form)) {
    const chosen = [...controls(section)].filter((control) => control.value);
    try {
      localStorage.setItem(keyOf(form, section), JSON.stringify(chosen.map(({ id, value }) => [id, value])));
    } catch {
      // Storage is switched off or full; the choices will be asked for again.
    }
  }
}

/** Fills in what was chosen last time, and says whether there was anything. */
export function recall(form) {
  let changed = false;
  for (const section of sections(form)) {
    if (recalled.has(section.id)) continue;
    let filled = false;
    for (const [id, value] of stored(keyOf(form, section))) {
      const control = document.getElementById(id);
      if (!control || control.value) continue;
      control.value = value;
      filled ||= control.value === value;
    }
    // A unit's control exists only once its column is known, which may take a second reading.
    if (!filled || section.id === "vehicles-one") recalled.add(section.id);
    changed ||= filled;
  }
  return changed;
}

function stored(key) {
  try {
    return JSON.parse(localStorage.getItem(key)) ?? [];
  } catch {
    return [];
  }
}
