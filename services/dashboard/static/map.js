// Ties the map to the timeline: a trip that is pointed at or has the focus in one is marked in both.
import { on } from "./page.js";
import { draw, moveBy, pointAt, reveal, unitsPerPixel, zoomBy } from "./viewport.js";

const REACH = 14; // Pixels within which a stop counts as pointed at.
const byId = (id) => document.getElementById(id);
const tourOf = (trip) => document.querySelector(`.tour[data-trip="${CSS.escape(trip)}"]`);

/** The stops of the page's tours, by trip. */
let stops = new Map();
let active = null;
let pointed = null;
let drag = null;

function svg(name, attributes, ...children) {
  const element = document.createElementNS("http://www.w3.org/2000/svg", name);
  for (const [key, value] of Object.entries(attributes)) element.setAttribute(key, value);
  element.append(...children);
  return element;
}

/** Draws the active tour over the others, with its stops numbered. */
function drawMarks() {
  const tour = tourOf(active);
  const marks = (tour ? stops.get(active) : []).map((stop) => {
    const transform = `translate(${stop[0]} ${stop[1]}) scale(${unitsPerPixel()})`;
    return svg("g", { transform, class: stop === pointed ? "pointed" : "" }, svg("circle", { r: 9 }), svg("text", {}, stop[2]));
  });
  marks.reverse().sort((a, b) => a.matches(".pointed") - b.matches(".pointed"));
  byId("map-marks").setAttribute("class", tour?.classList[1] ?? "");
  byId("map-marks").replaceChildren(...(tour ? [tour.firstElementChild.cloneNode(), ...marks] : []));
  const stop = pointed ? `\nStop ${pointed[2]}: ${pointed[3]}` : "";
  const caption = tour ? tour.getAttribute("aria-label") + stop : "";
  if (byId("map-caption").textContent !== caption) byId("map-caption").textContent = caption;
}

function mark(trip, stop = null) {
  if (!byId("map") || (trip === active && stop === pointed)) return;
  [active, pointed] = [trip, stop];
  for (const element of document.querySelectorAll("#schedule [data-trip]")) {
    element.classList.toggle("active", element.dataset.trip === trip);
  }
  drawMarks();
}

/** Scrolls the timeline, and never the page, which would move the map from under the pointer. */
function revealInSchedule() {
  const schedule = byId("schedule");
  const box = schedule?.querySelector(".active")?.getBoundingClientRect();
  if (!box) return;
  const frame = schedule.getBoundingClientRect();
  if (box.top < frame.top + 30 || box.bottom > frame.bottom) schedule.scrollTop += box.top - frame.top - (frame.height - box.height) / 2;
  if (box.left < frame.left || box.left > frame.right - 40) schedule.scrollLeft += box.left - frame.left - frame.width / 2;
}

function markFocused() {
  mark(document.activeElement.closest(".tour, #schedule [data-trip]:not([data-trip=''])")?.dataset.trip ?? null);
}

function nearest(event) {
  const [x, y] = pointAt(event);
  let best = { away: REACH * unitsPerPixel() };
  for (const [trip, own] of stops) {
    for (const stop of own) {
      const away = Math.hypot(stop[0] - x, stop[1] - y);
      if (away < best.away) best = { away, trip, stop };
    }
  }
  return best;
}

/** After the server has drawn the plan anew. */
export function refreshMap() {
  if (!byId("map")) return;
  stops = new Map([...document.querySelectorAll(".tour")].map((tour) => [tour.dataset.trip, JSON.parse(tour.dataset.stops)]));
  active = pointed = null;
  draw();
  markFocused();
}

on("pointerdown", "#map", (_, event) => {
  drag = event.target.closest("button") ? null : { x: event.clientX, y: event.clientY, moved: false };
});

on("pointermove", "#map", (map, event) => {
  if (drag && event.buttons && (drag.moved || Math.hypot(event.clientX - drag.x, event.clientY - drag.y) > 4)) {
    map.setPointerCapture(event.pointerId);
    moveBy(drag.x - event.clientX, drag.y - event.clientY);
    drag = { x: event.clientX, y: event.clientY, moved: true };
    return;
  }
  const { trip, stop } = nearest(event);
  map.classList.toggle("pointing", trip !== undefined);
  if (!trip) return markFocused();
  mark(trip, stop);
  revealInSchedule();
});

on("click", "#map", (map, event) => {
  if (event.target !== map || drag?.moved) return;
  const { trip } = nearest(event);
  if (trip) return tourOf(trip).dispatchEvent(new MouseEvent("click", { bubbles: true, cancelable: true }));
  if (!map.dataset.near) return;
  const url = new URL(map.dataset.near, location.href);
  for (const value of pointAt(event)) url.searchParams.append("near", Math.round(value));
  document.dispatchEvent(new CustomEvent("turn", { detail: url }));
});

on("pointerover", "body", (_, { target }) => {
  if (target.closest("#map")) return;
  const trip = target.closest("#schedule :is(.trip, tr[data-trip])");
  if (trip) mark(trip.dataset.trip);
  else markFocused();
});

on("focusin", "body", () => {
  markFocused();
  if (!tourOf(active)) return;
  reveal(stops.get(active));
  if (document.activeElement.matches(".tour")) revealInSchedule();
});

function zoom(step) {
  const own = step === "in" && stops.get(active);
  const middle = own?.length ? [0, 1].map((axis) => own.reduce((sum, stop) => sum + stop[axis], 0) / own.length) : undefined;
  zoomBy({ in: 2, out: 0.5, whole: 0 }[step], middle);
}

on("click", "[data-zoom]", (button) => zoom(button.dataset.zoom));

document.addEventListener(
  "wheel",
  (event) => {
    if (!event.target.closest?.("#map") || !(event.ctrlKey || event.metaKey)) return;
    event.preventDefault();
    zoomBy(2 ** (-Math.max(Math.min(event.deltaY, 60), -60) / 100), pointAt(event));
  },
  { passive: false },
);

on("keydown", "#map, #schedule", (_, event) => {
  if (!byId("map") || event.ctrlKey || event.metaKey || event.altKey) return;
  const step = { "+": "in", "=": "in", "-": "out", 0: "whole" }[event.key];
  const way = event.shiftKey && { ArrowLeft: [-80, 0], ArrowRight: [80, 0], ArrowUp: [0, -80], ArrowDown: [0, 80] }[event.key];
  if (step) zoom(step);
  else if (way) moveBy(...way);
  else if (event.key.toLowerCase() === "z" && active) reveal(stops.get(active), true);
  else return;
  event.preventDefault();
});

document.addEventListener("map-drawn", drawMarks);
addEventListener("resize", () => byId("map") && draw());
