// What every page does: live state, menus, confirmation and shortcuts.
import { fetchPart, localTimes, on, setOffline, show } from "./page.js";

const pause = (milliseconds) => new Promise((resume) => setTimeout(resume, milliseconds));

/** Refreshes #live for as long as the server gives it a `data-every`, in seconds. */
async function keepLive() {
  for (let live; (live = document.querySelector("#live[data-every]")); ) {
    await pause(live.dataset.every * 1000);
    if (document.hidden) continue;
    try {
      const fresh = await fetchPart(location.href, "live", { signal: AbortSignal.timeout(15000) });
      [...fresh.parentElement.children].forEach(show);
      setOffline(false);
      document.dispatchEvent(new Event("live"));
    } catch (error) {
      if (error.status === 404) return location.reload();
      setOffline(true);
    }
  }
}

on("submit", "form[data-confirm]", (form, event) => {
  event.preventDefault();
  const dialog = document.getElementById("confirm");
  // The page may refresh behind the dialog and give this form another action.
  dialog.querySelector("form").action = form.action;
  dialog.querySelector("p").textContent = form.dataset.confirm;
  dialog.querySelector(".danger").textContent = form.dataset.verb;
  dialog.showModal();
});

// Load sheets may run no script, so their print dialog is opened from here.
on("click", "[data-print]", (link, event) => {
  const sheets = window.open(link.href);
  if (!sheets) return;
  event.preventDefault();
  sheets.addEventListener("load", () => sheets.print());
});

on("click", "[data-close]", (button, event) => {
  const dialog = button.closest("dialog");
  if (!dialog) return;
  event.preventDefault();
  dialog.close();
});

document.addEventListener("click", ({ target }) => {
  if (target instanceof HTMLDialogElement && target.matches(".drawer")) target.close();
  for (const menu of document.querySelectorAll(".menu[open]")) {
    if (!menu.firstElementChild.contains(target)) menu.open = false;
  }
});

document.addEventListener("keydown", (event) => {
  const menu = document.querySelector(".menu[open]");
  if (event.key === "Escape" && menu) {
    menu.open = false;
    menu.firstElementChild.focus();
  }
  const search = document.getElementById("search");
  if (event.key === "/" && search && !event.target.matches("input, select")) {
    event.preventDefault();
    search.select();
  }
});

localTimes(document);
keepLive();
