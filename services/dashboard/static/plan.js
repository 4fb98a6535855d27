// The plan on a job's page: search, paging and trips without a reload, and arrow keys on the timeline and the map.
import { refreshMap } from "./map.js";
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
    const focused = document.activeElement.closest(".trip, .tour");
    show(await fetchPart(url, "plan", { signal: request.signal }));
    refreshMap();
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
  if (live.dataset.version === document.getElementById("plan").dataset.version) return;
  const done = "done" in live.dataset;
  if ((done || performance.now() > restUntil) && !loading && !drawer.open) loadPlan();
  else if (done && loading) setTimeout(followSearch, 200);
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

/** The timeline is one tab stop, and the map another; the arrows move within them. */
function enter(trip) {
  document.querySelectorAll(`.${trip.classList[0]}[tabindex='0']`).forEach((other) => other.setAttribute("tabindex", -1));
  trip.setAttribute("tabindex", 0);
  trip.focus();
}

function nearestIn(strip, trip) {
  const left = (element) => element.getBoundingClientRect().left;
  const distance = (other) => Math.abs(left(other) - left(trip));
  return [...(strip?.querySelectorAll(".trip") ?? [])].sort((a, b) => distance(a) - distance(b))[0];
}

on("keydown", ".trip, .tour", (trip, event) => {
  const trips = [...document.querySelectorAll(`.${trip.classList[0]}`)];
  const strip = trip.closest(".strip");
  const beside = (step) => trips[trips.indexOf(trip) + step];
  const twin = () => document.querySelector(`.${strip ? "tour" : "trip"}[data-trip="${CSS.escape(trip.dataset.trip)}"]`);
  const move = {
    ArrowLeft: () => beside(-1),
    ArrowRight: () => beside(1),
    ArrowUp: () => (strip ? nearestIn(strip.previousElementSibling, trip) : beside(-1)),
    ArrowDown: () => (strip ? nearestIn(strip.nextElementSibling, trip) : beside(1)),
    Home: () => trips[0],
    End: () => trips.at(-1),
    m: twin,
  }[event.key];
  if (!move || event.altKey || event.ctrlKey || event.metaKey || event.shiftKey) return;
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

async function turnTo(url) {
  drawer.close();
  await loadPlan(url);
  const chosen = url.searchParams.has("trip") || url.searchParams.has("near");
  const hit = chosen && document.querySelector(".trip.hit");
  if (hit) enter(hit);
}

on("click", "a[data-plan]", (link, event) => plainClick(event) && turnTo(new URL(link.href)));
document.addEventListener("turn", (event) => turnTo(event.detail));

on("submit", "#plan form", (form, event) => {
  event.preventDefault();
  send(form);
});

on("input", "#search", (input) => {
  clearTimeout(typing);
  typing = setTimeout(() => send(input.form), 150);
});

document.addEventListener("live", followSearch);
drawer.addEventListener("close", followSearch);
/** On a narrow screen, a timeline that starts at midnight would open on empty hours. */
function scrollToFirstTrip() {
  const lefts = [...document.querySelectorAll(".trip .box")].map((box) => box.getBoundingClientRect().left);
  const axis = document.querySelector(".axis > svg");
  if (axis && lefts.length) document.getElementById("schedule").scrollLeft = Math.min(...lefts) - axis.getBoundingClientRect().left - 20;
}

scrollToFirstTrip();
refreshMap();
followSearch();
