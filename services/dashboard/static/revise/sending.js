// Posting a change, and showing why it was refused.

/** Returns the response and what it rendered, or throws the refusal in words. */
export async function post(url, csrf, body, { signal, attempt } = {}) {
  const headers = { "X-CSRF-Token": csrf, ...(attempt && { "Idempotency-Key": attempt }) };
  const response = await fetch(url, { method: "POST", body, signal, headers }).catch(() => {
    throw new Error("It could not be sent. If you have just changed a file, choose it again; otherwise try again in a moment.");
  });
  const page = new DOMParser().parseFromString(await response.text(), "text/html");
  if (response.ok) return { response, page };
  const lines = [...page.querySelectorAll("#refusal p")].map((line) => line.textContent);
  throw new Error(lines.join("\n") || `The service answered with error ${response.status}. Please try again.`);
}

/** Sent again under the same key after a lost answer, a change makes no second job. */
export const newAttempt = () => crypto.getRandomValues(new Uint32Array(4)).join("-");

export function showRefusal(text) {
  Object.assign(document.getElementById("refusal"), { textContent: text, hidden: !text });
}
