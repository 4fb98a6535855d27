// The plan on a job's page: search, paging and trips without a reload, and arrow keys on the timeline.
import { fetchPart, on, setOffline, show } from "./page.js";

const drawer = document.getElementById("drawer");
let loading = null;
let restUntil = 0;
let typing;

async function loadPlan(url = location.href) {
  loading?.abort();
  const request = (loading = new AbortController());
  const began = performance.now();
  history.replaceState(null, "", url);
  try {
    const focused = document.activeElement.closest(".trip");
    show(await fetchPart(url, "plan", { signal: request.signal }));
    if (focused?.isConnected) enter(focused);
    setOffline(false);
  } catch (error) {
    if (error.name !== "AbortError") setOffline(true);
  }
  // A large plan is fetched less often, so that watching it does not keep the server busy.
  restUntil = performance.now() + 8 * (performance.now() - began);
  if (loading === request) loading = null;
}

function followSearch() {
  const live = document.getElementById("live");
  if (live.dataset.revision === document.getElementById("plan").dataset.revision) return;
  const rested = !live.dataset.every || performance.now() > restUntil;
  if (rested && !loading && !drawer.open) loadPlan().then(() => live.dataset.every || setTimeout(followSearch, 2000));
  else if (!live.dataset.every) setTimeout(followSearch, 200);
}

function send(form) {
  const query = new URLSearchParams([...new FormData(form)].filter(([, value]) => value));
  return loadPlan(`${location.pathname}?${query}`);
}

function plainClick(event) {
  if (event.metaKey || event.ctrlKey || event.shiftKey) return false;
  event.preventDefault();
  return true;
}

/** The timeline is one tab stop; the arrows move within it. */
function enter(trip) {
  document.querySelectorAll(".trip[tabindex='0']").forEach((other) => other.setAttribute("tabindex", -1));
  trip.setAttribute("tabindex", 0);
  trip.focus();
}

function nearestIn(strip, trip) {
  const left = (element) => element.getBoundingClientRect().left;
  const distance = (other) => Math.abs(left(other) - left(trip));
  return [...(strip?.querySelectorAll(".trip") ?? [])].sort((a, b) => distance(a) - distance(b))[0];
}

on("keydown", ".trip", (trip, event) => {
  const trips = [...document.querySelectorAll(".trip")];
  const strip = trip.closest(".strip");
  const move = {
    ArrowLeft: () => trips[trips.indexOf(trip) - 1],
    ArrowRight: () => trips[trips.indexOf(trip) + 1],
    ArrowUp: () => nearestIn(strip.previousElementSibling, trip),
    ArrowDown: () => nearestIn(strip.nextElementSibling, trip),
    Home: () => trips[0],
    End: () => trips.at(-1),
  }[event.key];
  if (!move || event.altKey) return;
  event.preventDefault();
  enter(move() ?? trip);
});

on("click", "a[data-trip]", async (link, event) => {
  if (!plainClick(event)) return;
  const url = link.getAttribute("href");
  try {
    show(await fetchPart(url, "trip"));
    if (!drawer.open) drawer.showModal();
  } catch {
    location.href = url;
  }
});

on("click", "a[data-plan]", async (link, event) => {
  if (!plainClick(event)) return;
  const url = new URL(link.href);
  drawer.close();
  await loadPlan(url);
  const hit = url.searchParams.has("trip") && document.querySelector(".trip.hit");
  if (hit) enter(hit);
});

on("submit", "#plan form", (form, event) => {
  event.preventDefault();
  send(form);
});

on("input", "#search", (input) => {
  clearTimeout(typing);
  typing = setTimeout(() => send(input.form), 150);
});

document.addEventListener("live", followSearch);
followSearch();
