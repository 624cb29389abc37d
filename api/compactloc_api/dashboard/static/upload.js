// Sends the upload form without leaving the page. A browser forgets the chosen files when it loads a page,
// so without this they would have to be chosen again after each error.

const form = document.getElementById("upload");
const button = form.querySelector("button");
const state = document.getElementById("upload-state");

function showErrors(messageFor) {
  let first = null;
  for (const slot of form.querySelectorAll(".error")) {
    slot.textContent = messageFor(slot.id);
    const field = form.elements[slot.id.replace(/-error$/, "")];
    field?.removeAttribute("aria-invalid");
    if (slot.textContent) {
      field?.setAttribute("aria-invalid", "true");
      slot.closest("details")?.setAttribute("open", "");
      first ??= field ?? slot;
    }
  }
  first?.focus();
}

const showTrouble = (message) => showErrors((id) => (id === "form-error" ? message : ""));

async function send() {
  const body = new FormData(form);
  const bytes = [...body.values()].reduce((sum, value) => sum + (value.size ?? 0), 0);
  const most = Number(form.dataset.mostBytes);
  if (bytes > most) {
    return showTrouble(`The files have ${bytes.toLocaleString("en")} bytes; the limit is ${most.toLocaleString("en")}.`);
  }
  const response = await fetch(form.action, { method: "POST", body, headers: { Accept: "text/html" } });
  if (response.redirected) return location.assign(response.url);
  const page = new DOMParser().parseFromString(await response.text(), "text/html");
  if (page.getElementById("upload")) return showErrors((id) => page.getElementById(id).textContent);
  showTrouble(page.querySelector(".cause")?.textContent ?? `The upload was refused (error ${response.status}).`);
}

form.addEventListener("submit", async (event) => {
  event.preventDefault();
  if (button.ariaDisabled) return;
  button.ariaDisabled = "true";
  state.textContent = "Sending and reading…";
  await send().catch(() => showTrouble("The files could not be sent. If you have changed one, choose it again."));
  button.ariaDisabled = null;
  state.textContent = "";
});
