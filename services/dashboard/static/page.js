// Fetching pieces of a page from the server, which renders everything, and putting them in place.

/** Returns the element that the server rendered. A lapsed session leads to the sign-in page. */
export async function fetchPart(url, part, options = {}) {
  const address = new URL(url, location.href);
  address.searchParams.set("part", part);
  const response = await fetch(address, options);
  if (response.status === 401) location.reload();
  const page = new DOMParser().parseFromString(await response.text(), "text/html");
  const element = page.getElementById(part);
  if (!element) throw Object.assign(new Error(response.statusText), { status: response.status });
  return element;
}

/** Makes `old` look like `fresh` in place, so that focus, scrolling and open menus survive. */
export function morph(old, fresh) {
  if (old.nodeName !== fresh.nodeName || old.id !== fresh.id) return old.replaceWith(fresh);
  if (old.nodeType !== Node.ELEMENT_NODE) {
    if (old.nodeValue !== fresh.nodeValue) old.nodeValue = fresh.nodeValue;
    return;
  }
  const value = fresh.value;
  // An attribute that a script has taken over is left to it.
  const own = fresh.getAttribute("data-own");
  for (const name of old.getAttributeNames()) {
    if (name !== "open" && !fresh.hasAttribute(name)) old.removeAttribute(name);
  }
  for (const { name, value } of fresh.attributes) {
    if (name !== own && name !== "open" && old.getAttribute(name) !== value) old.setAttribute(name, value);
  }
  const [before, after] = [[...old.childNodes], [...fresh.childNodes]];
  after.forEach((child, index) => (before[index] ? morph(before[index], child) : old.append(child)));
  before.slice(after.length).forEach((child) => child.remove());
  if (old.matches("select, input:not(:focus)")) old.value = value;
}

export function show(fresh) {
  localTimes(fresh);
  morph(document.getElementById(fresh.id), fresh);
}

export function localTime(instant) {
  const day = (date) => new Date(date).setHours(0, 0, 0, 0);
  const near = { "-1": "yesterday", 0: "today", 1: "tomorrow" }[Math.round((day(instant) - day(Date.now())) / 864e5)];
  const date = near ?? instant.toLocaleDateString(undefined, { dateStyle: "medium" });
  return `${date} ${instant.toLocaleTimeString(undefined, { hour: "2-digit", minute: "2-digit", hourCycle: "h23" })}`;
}

/** The server writes UTC, as it cannot know the reader's zone. */
export function localTimes(within) {
  for (const time of within.querySelectorAll("time")) time.textContent = localTime(new Date(time.dateTime));
}

export function setOffline(offline) {
  document.getElementById("offline").hidden = !offline;
}

/** Calls `handler` for events on elements that match, those that arrive later included. */
export function on(type, selector, handler) {
  document.addEventListener(type, (event) => {
    const element = event.target.closest?.(selector);
    if (element) handler(element, event);
  });
}
