// Conveniences only: every page works without this script.

// While a job runs, refresh its progress, and load the page again when it ends.
async function poll() {
  const region = document.querySelector("[data-poll]");
  if (!region) return;
  try {
    const reply = await fetch(location.href);
    if (reply.status >= 500) throw new Error(reply.statusText);
    const page = new DOMParser().parseFromString(await reply.text(), "text/html");
    const fresh = page.querySelector("[data-poll]");
    if (!fresh) return location.reload();
    document.querySelector("h1").replaceWith(page.querySelector("h1"));
    region.querySelector("progress").value = fresh.querySelector("progress").value;
    say(region, fresh.querySelector("[role=status]").textContent);
  } catch {
    say(region, "The service cannot be reached. Your request is saved; this page keeps trying.");
  }
  setTimeout(poll, 1000);
}

// Screen readers announce every write, so only a new message is written.
function say(region, message) {
  const status = region.querySelector("[role=status]");
  if (status.textContent !== message) status.textContent = message;
}

setTimeout(poll, 500);

document.querySelector(".error-summary")?.focus();

for (const button of document.querySelectorAll("[data-print]")) {
  button.hidden = false;
  button.addEventListener("click", () => print());
}

// A double click must not send a form twice.
let lastSubmit = -Infinity;
document.addEventListener("submit", (event) => {
  if (event.target.method !== "post") return;
  if (event.timeStamp - lastSubmit < 1000) event.preventDefault();
  else lastSubmit = event.timeStamp;
});
