// When an overnight search starts and ends. The form has times of day, and the service takes instants.
import { localTime, on } from "../page.js";
import { byId, form } from "./sending.js";

const MINUTE = 60_000;
const DAY = 24 * 60;

/** Whose clock the times are on: the profile's, or else the reader's. */
export const zone = () => form.dataset.zone || Intl.DateTimeFormat().resolvedOptions().timeZone;

const minutesOf = (text) => Number(text.slice(0, 2)) * 60 + Number(text.slice(3, 5));
const shownAt = (instant) => minutesOf(new Date(instant).toLocaleTimeString("en-GB", { timeZone: zone(), hourCycle: "h23" }));

/** The next time the clock shows `text`, after the instant `after`. */
function nextShowing(text, after) {
  const ahead = (instant, least) => ((minutesOf(text) - shownAt(instant) - least + 2 * DAY) % DAY) + least;
  const guess = (Math.floor(after / MINUTE) + ahead(after, 1)) * MINUTE;
  // The clocks may be put forward or back in between.
  return new Date(guess + ahead(guess, -DAY / 2) * MINUTE);
}

/** Between the two times the night has begun, so the search starts at once and not tomorrow. */
export function instants() {
  const [start_at, finish_by] = ["start_at", "finish_by"].map((id) => byId(id)?.value && nextShowing(byId(id).value, Date.now()));
  return { start_at: start_at && finish_by && finish_by <= start_at ? null : start_at, finish_by };
}

export function showInstants() {
  for (const [name, instant] of Object.entries(byId("packages") ? instants() : {})) {
    const hint = byId(`${name}-hint`);
    if (!hint) continue;
    hint.dataset.empty ??= hint.textContent;
    hint.textContent = instant ? `That is ${localTime(instant)}` : byId(name).value ? "That has passed, so at once" : hint.dataset.empty;
  }
}

on("input", "#upload", showInstants);
