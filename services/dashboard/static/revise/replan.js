// The re-plan page: what has left, and what a broken vehicle has on board, follow the time that is typed.
import { fetchPart, on, setOffline, show } from "../page.js";
import "../upload.js";
import { fillInNow } from "./clock.js";

const byId = (id) => document.getElementById(id);
/** The ticks that the dispatcher has changed, which outlast a new drawing. */
const ticked = new Map();
let loading = null;
let typing;

async function refresh() {
  clearTimeout(typing);
  loading?.abort();
  const request = (loading = new AbortController());
  const query = new URLSearchParams({ now: byId("now").value });
  for (const { name, value } of byId("trouble").querySelectorAll("select")) query.append(name, value);
  hold(true);
  try {
    const trouble = await fetchPart(`?${query}`, "trouble", { signal: request.signal });
    show(trouble.nextElementSibling);
    show(trouble);
    for (const box of byId("trouble").querySelectorAll("input")) box.checked = ticked.get(box.value) ?? box.defaultChecked;
    setOffline(false);
    hold(false);
  } catch (error) {
    if (error.name === "AbortError") return;
    setOffline(true);
    typing = setTimeout(refresh, 2000);
  }
}

/** Nothing is sent with the ticks of another time or vehicle. */
function hold(busy) {
  byId("send").disabled = busy;
}

on("input", "#now", () => {
  clearTimeout(typing);
  loading?.abort();
  hold(true);
  typing = setTimeout(refresh, 300);
});
on("change", "#trouble select", refresh);
on("change", "#trouble input", (box) => ticked.set(box.value, box.checked));
on("change", "[name='shift.id']", (select) => (byId("shift.hours").value = select.selectedOptions[0].dataset.hours ?? ""));

fillInNow(byId("now"), "00:00");
if (byId("now").value || byId("out-1").value) refresh();
