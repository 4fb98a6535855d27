// Moves by hand. The steps are kept here, and the server checks them all and draws the board after each.
import { on, show } from "../page.js";
import { fillInNow } from "./clock.js";
import { onMove } from "./moving.js";
import { newAttempt, post, showRefusal } from "./sending.js";

const byId = (id) => document.getElementById(id);
const editor = byId("editor");
/** Each is a `move`, or a trip to `lock` or not. */
let steps = [];
let checking = null;
let attempt = null;
let typing;

const file = () => byId("plan-file").files[0];
const edited = () => steps.length > 0 || file() !== undefined;

function body() {
  const locks = [...new Map(steps.filter((step) => step.trip).map((step) => [step.trip, step.lock]))];
  const trips = (wanted) => locks.filter(([, lock]) => lock === wanted).map(([trip]) => trip);
  const moves = steps.flatMap((step) => step.move ?? []);
  const data = new FormData();
  data.set("now", byId("now").value);
  if (file()) data.set("plan", file());
  else if (steps.length) data.set("draft", JSON.stringify({ moves, locked: trips(true), unlocked: trips(false) }));
  return data;
}

function send(path, options) {
  if (file()?.size > editor.dataset.mostBytes) throw new Error("The file is larger than this service takes.");
  return post(editor.dataset.url + path, editor.dataset.csrf, body(), options);
}

function settle(refusal = "", canSave = !refusal) {
  showRefusal(refusal);
  byId("board").removeAttribute("aria-busy");
  byId("board").inert = file() !== undefined;
  byId("undo").disabled = !steps.length;
  byId("reset").disabled = !edited();
  byId("save").disabled = !(canSave && edited() && "valid" in byId("verdict").dataset);
}

/** Says whether the board now shows the steps. A `fresh` step that is refused is taken back. */
async function check({ page = byId("board").dataset.page, fresh = false } = {}) {
  clearTimeout(typing);
  checking?.abort();
  const { signal } = (checking = new AbortController());
  attempt = null;
  byId("save").disabled = true;
  byId("board").setAttribute("aria-busy", true);
  try {
    const query = new URLSearchParams({ part: "board", q: byId("search").value, page });
    const reply = await send(`/check?${query}`, { signal });
    if (signal.aborted) return false;
    [...reply.page.body.children].forEach(show);
    settle();
    return true;
  } catch (error) {
    if (signal.aborted) return false;
    if (fresh) steps.pop();
    settle(error.message, fresh);
    return false;
  }
}

onMove(async (move) => {
  steps.push({ move });
  if (!(await check({ fresh: true }))) return;
  const own = [...document.querySelectorAll(`.parcel[data-package="${CSS.escape(move.package)}"]`)];
  (own.find((parcel) => parcel.matches(".moved")) ?? own[0])?.focus();
});

on("click", "[data-lock]", (button) => {
  steps.push({ trip: button.dataset.lock, lock: button.getAttribute("aria-pressed") !== "true" });
  check({ fresh: true });
});

on("click", "[data-turn]", async (button) => (await check({ page: button.dataset.turn })) && byId("board").scrollIntoView());

on("input", "#now, #search", (input) => {
  clearTimeout(typing);
  checking?.abort();
  byId("save").disabled = true;
  typing = setTimeout(() => check(input.id === "search" ? { page: 1 } : {}), 300);
});

function chooseFile() {
  if (file()) steps = [];
  check();
}
on("change", "#plan-file", chooseFile);
// Choosing the same file again, after mending it, fires this and no change.
on("cancel", "#plan-file", chooseFile);

on("click", "#undo", () => {
  steps.pop();
  check();
});

on("click", "#reset", () => {
  steps = [];
  byId("plan-file").value = "";
  check();
});

function warnOfLoss(event) {
  if (edited()) event.preventDefault();
}
addEventListener("beforeunload", warnOfLoss);

on("click", "#save", async (button) => {
  button.disabled = true;
  attempt ??= newAttempt();
  try {
    const { response } = await send("?part=refusal", { attempt });
    removeEventListener("beforeunload", warnOfLoss);
    location.href = response.headers.get("Location");
  } catch (error) {
    settle(error.message, true);
  }
});

fillInNow(byId("now"));
if (byId("now").value || byId("search").value || file()) check();
