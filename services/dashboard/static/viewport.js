// Which part of the map is in sight: zooming and moving, by buttons, wheel, keys and dragging.
const MOST_ZOOM = 400;
const map = () => document.getElementById("map");
const whole = () => map().dataset.whole.split(" ").map(Number);

/** The middle of what is in sight, in the picture's units; null while all of it is. */
let view = null;

const current = () => view ?? { x: whole()[0] / 2, y: whole()[1] / 2, zoom: 1 };

export function unitsPerPixel() {
  const [width, height] = map().dataset.extent.split(" ").map(Number);
  return Math.max(width / map().clientWidth, height / map().clientHeight) / current().zoom;
}

/** Where on the picture a pointer is. */
export function pointAt({ clientX, clientY }) {
  const box = map().getBoundingClientRect();
  const { x, y } = current();
  return [x + (clientX - box.x - box.width / 2) * unitsPerPixel(), y + (clientY - box.y - box.height / 2) * unitsPerPixel()];
}

export function draw() {
  const { x, y } = current();
  const [width, height] = [map().clientWidth, map().clientHeight].map((pixels) => pixels * unitsPerPixel());
  for (const picture of map().querySelectorAll(":scope > svg")) {
    const box = `${x - width / 2} ${y - height / 2} ${width} ${height}`;
    if (picture.getAttribute("viewBox") !== box) picture.setAttribute("viewBox", box);
  }
  map().classList.toggle("zoomed", view !== null);
  const kmPerPixel = unitsPerPixel() / map().dataset.unitsPerKm;
  const power = 10 ** Math.floor(Math.log10(60 * kmPerPixel));
  const km = power * [1, 2, 5, 10].find((factor) => factor * power >= 60 * kmPerPixel);
  const scale = document.getElementById("map-scale");
  scale.textContent = km < 1 ? `${Math.round(km * 1000)} m` : `${km} km`;
  scale.style.width = `${km / kmPerPixel}px`;
  document.dispatchEvent(new Event("map-drawn"));
}

function look(x, y, zoom) {
  const within = (value, most) => Math.min(Math.max(value, 0), most);
  view = zoom <= 1 ? null : { x: within(x, whole()[0]), y: within(y, whole()[1]), zoom };
  draw();
}

/** The point `at` stays where it is. */
export function zoomBy(factor, at) {
  const { x, y, zoom } = current();
  const next = Math.min(zoom * factor, MOST_ZOOM);
  const [left, top] = at ?? [x, y];
  look(left + ((x - left) * zoom) / next, top + ((y - top) * zoom) / next, next);
}

export function moveBy(right, down) {
  const { x, y, zoom } = current();
  look(x + right * unitsPerPixel(), y + down * unitsPerPixel(), zoom);
}

/** Brings the points into sight, if they are not; with `close`, fills the map with them. */
export function reveal(points, close = false) {
  const [xs, ys] = [0, 1].map((axis) => points.map((point) => point[axis]));
  const [left, right, top, bottom] = [Math.min(...xs), Math.max(...xs), Math.min(...ys), Math.max(...ys)];
  const [width, height] = [map().clientWidth, map().clientHeight].map((pixels) => pixels * unitsPerPixel());
  const { x, y, zoom } = current();
  const inSight = left > x - width / 2 && right < x + width / 2 && top > y - height / 2 && bottom < y + height / 2;
  if (!points.length || (inSight && !close)) return;
  const fitting = Math.min(0.8 * zoom * Math.min(width / (right - left), height / (bottom - top)), MOST_ZOOM / 8);
  look((left + right) / 2, (top + bottom) / 2, close ? fitting : Math.min(fitting, zoom));
}
