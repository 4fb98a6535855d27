// The form that turns files into a job. Every change has the server read the files again.
import { on, show } from "./page.js";
import { answer, drop } from "./upload/answers.js";
import { recall, recalled, remember } from "./upload/memory.js";
import { instants } from "./upload/night.js";
import { body, byId, form, post, refuse } from "./upload/sending.js";

const TYPING_PAUSE = 400;
let checking = null;
let checked = Promise.resolve();
let attempt = null;
let typing;

export function check() {
  clearTimeout(typing);
  checking?.abort();
  if (!byId("packages").files.length) return tell();
  const request = (checking = new AbortController());
  byId("review").setAttribute("aria-busy", true);
  byId("outlook").textContent = "Reading your file…";
  checked = post(`${form.action}/check`, body("[data-reads]"), { signal: request.signal }).then((reply) => {
    if (request.signal.aborted) return;
    byId("review").removeAttribute("aria-busy");
    if (reply) show(reply.page.getElementById("review"));
    return recall(form) ? check() : tell();
  });
  return checked;
}

/** Waits until the form has been read as it now stands. */
export async function settled() {
  for (let latest; latest !== checked; ) await (latest = checked);
}

function tell() {
  const ready = byId("review").dataset.ready;
  byId("outlook").textContent = ready ?? (byId("findings") ? "Step 3 needs your help first." : "");
}

/** Answers about one file say nothing about the next, unless a profile has them. */
export function forget(fleet) {
  for (const control of byId("review").querySelectorAll("[name]")) {
    if (control.name.startsWith("fleet_") === fleet) control.value = "";
  }
  drop(({ option, saved }) => !saved && option.startsWith("fleet_") === fleet);
  recalled.delete(fleet ? "fleet_reading" : "reading");
}

on("change", "#fleet", () => forget(true));
on("change", "#packages", (input) => {
  forget(false);
  delete byId("review").dataset.ready;
  if (!input.files.length) byId("review").querySelectorAll(".body, .badge").forEach((element) => element.remove());
});

on("change", "[data-reads] :is(select, [type=file], [type=checkbox])[name], #review input", check);
// Choosing the same file again, after mending it, fires this and no change.
on("cancel", ".drop input", check);
on("input", "[data-remembered] input:not([type=file], [type=checkbox]), #fleet_table", () => {
  clearTimeout(typing);
  typing = setTimeout(check, TYPING_PAUSE);
});

// Enter would otherwise plan before anyone has seen how the file was read.
on("keydown", "[data-reads] input:not([type=file])", (_, event) => {
  if (event.key !== "Enter") return;
  event.preventDefault();
  check();
});

function answered() {
  attempt = null;
  byId("findings")?.focus();
  check();
}

on("click", "[data-answers]", (button) => {
  answer(button);
  answered();
});
on("input", "#answers", answered);
on("input", "#upload", () => (attempt = null));

on("click", "[data-leads-to]", (button) => {
  const control = byId(button.dataset.leadsTo);
  control.closest("details").open = true;
  control.focus();
});

on("submit", "#upload", async (_, event) => {
  event.preventDefault();
  if (!byId("now") && !byId("packages").files.length) {
    byId("packages").focus();
    return refuse("Choose your orders in step 1 first.");
  }
  byId("send").disabled = true;
  await settled();
  const data = body("#upload");
  for (const [name, instant] of Object.entries(instants())) {
    if (instant) data.set(name, instant.toISOString());
    else data.delete(name);
  }
  if (form.dataset.profile) data.set("made_with", form.dataset.profile);
  // Sent again unchanged after a lost answer, the form makes no second job.
  attempt ??= crypto.getRandomValues(new Uint32Array(4)).join("-");
  const reply = await post(form.action, data, { headers: { "Idempotency-Key": attempt } });
  byId("send").disabled = false;
  if (!reply) return;
  remember(form);
  form.dispatchEvent(new Event("planned"));
  location.href = reply.response.headers.get("Location");
});

recall(form);
