// Sends the form with its files, and shows why it was refused.
import { on, show } from "../page.js";

export const form = document.getElementById("upload");
export const byId = (id) => document.getElementById(id);

/** The fields and files within `selector` that are filled in. */
export function body(selector) {
  const data = new FormData();
  for (const control of document.querySelectorAll(`${selector} :is(input, select, textarea)[name]:enabled`)) {
    if (control.type === "file") for (const file of control.files) data.append(control.name, file);
    else if (control.type === "checkbox" ? control.checked : control.type !== "radio" && control.value) data.append(control.name, control.value);
  }
  return data;
}

export function refuse(message) {
  const notice = Object.assign(document.createElement("div"), { id: "refusal", textContent: message });
  notice.className = "notice error";
  notice.setAttribute("role", "alert");
  show(notice);
  byId("refusal").scrollIntoView({ block: "nearest" });
}

/** Returns the response and what it rendered; nothing if it was refused, which is then shown. */
export async function post(url, data, options = {}) {
  const bytes = [...data.values()].reduce((sum, value) => sum + (value.size ?? 0), 0);
  const most = Number(form.dataset.mostBytes);
  if (bytes > most) return refuse(`The files are larger than the limit of ${sizeOf(most)}.`);
  const headers = { "X-CSRF-Token": form.dataset.csrf, ...options.headers };
  const address = new URL(url, location.href);
  address.searchParams.set("part", "review");
  try {
    const response = await fetch(address, { method: "POST", body: data, ...options, headers });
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

function sizeOf(bytes) {
  return bytes < 2 ** 20 ? `${Math.ceil(bytes / 1024)} kB` : `${Number((bytes / 2 ** 20).toFixed(1))} MB`;
}

on("change", ".drop input", (input) => {
  const [name, hint] = input.parentElement.querySelectorAll("[data-empty]");
  const files = [...input.files];
  const bytes = files.reduce((sum, file) => sum + file.size, 0);
  input.parentElement.classList.toggle("chosen", files.length > 0);
  name.textContent = files.map((file) => file.name).join(", ") || name.dataset.empty;
  hint.textContent = files.length ? `${sizeOf(bytes)} · Click to choose another` : hint.dataset.empty;
});

on("click", "[data-remove]", (button) => {
  const input = button.parentElement.querySelector("input");
  input.value = "";
  input.focus();
  for (const type of ["input", "change"]) input.dispatchEvent(new Event(type, { bubbles: true }));
});

for (const type of ["dragenter", "dragleave", "drop"]) {
  on(type, ".drop", (zone) => zone.classList.toggle("over", type === "dragenter"));
}

// On a slow line a file may be chosen before the scripts have run. All of them have by this event.
document.addEventListener("DOMContentLoaded", () => {
  for (const input of document.querySelectorAll(".drop input:enabled")) {
    if (input.files.length) input.dispatchEvent(new Event("change", { bubbles: true }));
  }
});
