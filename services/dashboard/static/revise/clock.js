// The time now, from the reader's own clock.

/** Only a plan with a date can be matched to the clock, and one that is long past is not. */
export function fillInNow(input, beforeTheDay = "") {
  if (!input.dataset.day || input.value) return;
  const now = new Date();
  const days = Math.round((new Date(now).setHours(0, 0, 0, 0) - new Date(`${input.dataset.day}T00:00`)) / 864e5);
  if (days < 0) input.value = beforeTheDay;
  else if (days < Number(input.dataset.days)) input.value = `${days ? `+${days} ` : ""}${now.toTimeString().slice(0, 5)}`;
}
