// Sends the other fleet, and goes on to the comparison.
import { on } from "../page.js";
import { newAttempt, post, showRefusal } from "./sending.js";

const attempts = new Map();

on("submit", "#what-if", async (form, event) => {
  event.preventDefault();
  const data = new FormData(form);
  const asked = JSON.stringify([...data]);
  if (!attempts.has(asked)) attempts.set(asked, newAttempt());
  form.elements.send.disabled = true;
  try {
    const { response } = await post(`${form.action}?part=refusal`, form.dataset.csrf, data, { attempt: attempts.get(asked) });
    location.href = `${response.headers.get("Location")}/comparison`;
  } catch (error) {
    showRefusal(error.message);
  }
  form.elements.send.disabled = false;
});
