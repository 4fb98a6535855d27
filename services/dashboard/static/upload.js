// The form that turns files into a job. Every change has the server read the files again.
import { answer, drop } from "./answers.js";
import { localTime, on, show } from "./page.js";
import { recall, recalled, remember } from "./memory.js";

const form = document.getElementById("upload");
const byId = (id) => document.getElementById(id);
let checking = null;
let checked = Promise.resolve();
let attempt = null;
let typing;

/** The next time the reader's clock shows `text`, after the instant `after`. */
function nextShowing(text, after) {
  const [hours, minutes] = text.split(":").map(Number);
  const inDays = (days) => new Date(after.getFullYear(), after.getMonth(), after.getDate() + days, hours, minutes);
  return inDays(0) > after ? inDays(0) : inDays(1);
}

function instants() {
  const [start, finish] = [byId("start_at")?.value, byId("finish_by")?.value];
  const start_at = start && nextShowing(start, new Date());
  return { start_at, finish_by: finish && nextShowing(finish, start_at || new Date()) };
}

function body(selector) {
  const data = new FormData();
  for (const control of document.querySelectorAll(`${selector} :is(input, select, textarea)[name]:enabled`)) {
    if (control.type === "file") for (const file of control.files) data.append(control.name, file);
    else if (control.type === "checkbox" ? control.checked : control.type !== "radio" && control.value) data.append(control.name, control.value);
  }
  return data;
}

function refuse(message) {
  const notice = Object.assign(document.createElement("div"), { id: "refusal", textContent: message });
  notice.className = "notice error";
  notice.setAttribute("role", "alert");
  show(notice);
  byId("refusal").scrollIntoView({ block: "nearest" });
}

/** Returns the response and what it rendered; nothing if it was refused, which is then shown. */
async function post(url, data, options) {
  const bytes = [...data.values()].reduce((sum, value) => sum + (value.size ?? 0), 0);
  const most = Number(form.dataset.mostBytes);
  if (bytes > most) return refuse(`The files are larger than the limit of ${sizeOf(most)}.`);
  const headers = { "X-CSRF-Token": form.dataset.csrf, ...options.headers };
  try {
    const response = await fetch(`${url}?part=review`, { method: "POST", body: data, ...options, headers });
    const page = new DOMParser().parseFromString(await response.text(), "text/html");
    byId("refusal").hidden = true;
    if (response.ok) return { response, page };
    const lines = [...page.querySelectorAll("#refusal p")].map((line) => line.textContent);
    refuse(lines.join("\n") || `The service answered with error ${response.status}. Please try again.`);
  } catch (error) {
    if (error.name === "AbortError") return;
    refuse("The files could not be sent. If you have just changed one, choose it again; otherwise try again in a moment.");
  }
}

function check() {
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

function tell() {
  const ready = byId("review").dataset.ready;
  byId("outlook").textContent = ready ?? (byId("findings") ? "Step 3 needs your help first." : "");
}

function sizeOf(bytes) {
  return bytes < 2 ** 20 ? `${Math.ceil(bytes / 1024)} kB` : `${Number((bytes / 2 ** 20).toFixed(1))} MB`;
}

/** Answers about one file say nothing about the next. */
function forget(fleet) {
  for (const control of byId("review").querySelectorAll("[name]")) {
    if (control.name.startsWith("fleet_") === fleet) control.value = "";
  }
  drop(({ option }) => option.startsWith("fleet_") === fleet);
  recalled.delete(fleet ? "fleet_reading" : "reading");
}

on("change", ".drop input", (input) => {
  const [name, hint] = input.parentElement.querySelectorAll("[data-empty]");
  const files = [...input.files];
  const bytes = files.reduce((sum, file) => sum + file.size, 0);
  input.parentElement.classList.toggle("chosen", files.length > 0);
  name.textContent = files.map((file) => file.name).join(", ") || name.dataset.empty;
  hint.textContent = files.length ? `${sizeOf(bytes)} · Click to choose another` : hint.dataset.empty;
  if (["packages", "fleet"].includes(input.id)) forget(input.id === "fleet");
  if (input.id === "packages") {
    delete byId("review").dataset.ready;
    if (!files.length) byId("review").querySelectorAll(".body, .badge").forEach((element) => element.remove());
  }
});

on("click", "[data-remove]", (button) => {
  const input = button.parentElement.querySelector("input");
  input.value = "";
  attempt = null;
  input.focus();
  input.dispatchEvent(new Event("change", { bubbles: true }));
});

function chooseVehicles() {
  for (const fieldset of form.querySelectorAll("fieldset[id^=vehicles-]")) {
    fieldset.hidden = fieldset.disabled = fieldset.id !== `vehicles-${form.elements.vehicles.value}`;
  }
  forget(true);
}

on("change", "[name=vehicles]", () => {
  chooseVehicles();
  check();
});
on("change", "[data-reads] :is(select, [type=file], [type=checkbox]), #review input", (control) => {
  drop((each) => each.control === control.name);
  check();
});
// Choosing the same file again, after mending it, fires this and no change.
on("cancel", ".drop input", check);
on("input", "[data-remembered] input:not([type=file], [type=checkbox])", () => {
  clearTimeout(typing);
  typing = setTimeout(check, 400);
});

// Enter would otherwise plan before anyone has seen how the file was read.
on("keydown", "[data-reads] input:not([type=file])", (_, event) => {
  if (event.key !== "Enter") return;
  event.preventDefault();
  check();
});

on("click", "[data-answers]", (button) => {
  answer(button);
  attempt = null;
  byId("findings").focus();
  check();
});

on("click", "#answers button", (button) => {
  button.parentElement.remove();
  attempt = null;
  byId("findings")?.focus();
  check();
});

on("input", "#upload", () => {
  attempt = null;
  for (const [name, instant] of Object.entries(instants())) {
    const hint = byId(`${name}-hint`);
    if (!hint) continue;
    hint.dataset.empty ??= hint.textContent;
    hint.textContent = instant ? `That is ${localTime(instant)}` : hint.dataset.empty;
  }
});

for (const type of ["dragenter", "dragleave", "drop"]) {
  on(type, ".drop", (zone) => zone.classList.toggle("over", type === "dragenter"));
}

on("submit", "#upload", async (_, event) => {
  event.preventDefault();
  if (!byId("now") && !byId("packages").files.length) {
    byId("packages").focus();
    return refuse("Choose your orders in step 1 first.");
  }
  byId("send").disabled = true;
  for (let latest; latest !== checked; ) await (latest = checked);
  const data = body("#upload");
  for (const [name, instant] of Object.entries(instants())) if (instant) data.set(name, instant.toISOString());
  // Sent again unchanged after a lost answer, the form makes no second job.
  attempt ??= crypto.getRandomValues(new Uint32Array(4)).join("-");
  const reply = await post(form.action, data, { headers: { "Idempotency-Key": attempt } });
  byId("send").disabled = false;
  if (!reply) return;
  remember(form);
  location.href = reply.response.headers.get("Location");
});

recall(form);
chooseVehicles();
