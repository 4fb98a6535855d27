// The page that edits a profile.
import { on } from "../page.js";
import { byId, form } from "./sending.js";
import { saveProfile } from "./setup.js";

on("submit", "#upload", async (_, event) => {
  event.preventDefault();
  byId("send").disabled = true;
  const saved = await saveProfile(form.dataset.profile || byId("profile-name").value.trim());
  byId("send").disabled = false;
  if (saved) location.href = "/profiles";
});

// Enter in a cell would otherwise save a fleet that is half typed.
on("keydown", "#fleet-editor input", (_, event) => event.key === "Enter" && event.preventDefault());
