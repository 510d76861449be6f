// The pages are made by the server. This adds dropping files, progress, and downloads that start by themselves.
"use strict";

const all = (selector, within = document) => [...within.querySelectorAll(selector)];

function filesChosen(input) {
  const files = [...input.files];
  const tooLarge = files.find((file) => file.size > Number(document.body.dataset.limit));
  input.setCustomValidity(tooLarge ? `${tooLarge.name}: ${document.body.dataset.tooLarge}` : "");
  const chosen = input.closest("label").querySelector(".chosen");
  if (chosen) chosen.textContent = files.map((file) => file.name).join(", ") || chosen.dataset.blank;
  if (files.length && "send" in input.dataset && input.reportValidity()) {
    input.form.requestSubmit();
    // Otherwise the same file, mended and chosen again after Back, would not count as a change.
    addEventListener("pagehide", () => input.form.reset(), { once: true });
  }
}

// A file dropped beside its target would otherwise open in place of the page.
function dropTarget(event) {
  const own = event.target.closest?.("label")?.querySelector("input[type=file]");
  return own ?? document.querySelector(".drop input");
}

function acceptDrops() {
  const unlight = () => all(".dragged-over").forEach((label) => label.classList.remove("dragged-over"));
  addEventListener("dragover", (event) => {
    if (!event.dataTransfer.types.includes("Files")) return;
    event.preventDefault();
    unlight();
    const input = dropTarget(event);
    event.dataTransfer.dropEffect = input ? "copy" : "none";
    input?.closest("label").classList.add("dragged-over");
  });
  addEventListener("dragleave", unlight);
  addEventListener("drop", (event) => {
    if (!event.dataTransfer.files.length) return;
    event.preventDefault();
    unlight();
    const input = dropTarget(event);
    if (!input) return;
    input.files = event.dataTransfer.files;
    filesChosen(input);
  });
}

async function watch(form) {
  const [bar, stage] = [form.querySelector("progress"), form.querySelector(".stage")];
  try {
    const state = await (await fetch(form.dataset.watch)).json();
    if (!state.running) return location.replace(location.pathname);
    if (state.share) bar.value = state.share;
    else bar.removeAttribute("value");
    stage.textContent = state.stage;
  } catch {
    stage.textContent = form.dataset.gone;
  }
  setTimeout(watch, 300, form);
}

// Once only: reloading the page must not download the file again.
function fetchWhatIsReady() {
  for (const link of all("a[data-fetch]")) {
    history.replaceState(null, "", location.pathname);
    link.click();
  }
}

function offerValues() {
  for (const button of all("button[data-fills]")) {
    button.addEventListener("click", () => {
      const input = document.getElementById(button.dataset.fills);
      input.value = button.value;
      input.focus();
    });
  }
}

// As in a spreadsheet, Enter goes to the cell below.
function enterGoesDown(cells) {
  cells.forEach((cell, place) => cell.addEventListener("keydown", (event) => {
    if (event.key !== "Enter") return;
    event.preventDefault();
    cells[place + 1]?.focus();
  }));
}

// The server knows nothing of what is typed until the form is sent.
function guardUnsaved(form) {
  const ask = (event) => event.preventDefault();
  form.addEventListener("input", () => addEventListener("beforeunload", ask));
  form.addEventListener("submit", () => removeEventListener("beforeunload", ask));
}

// A new line that names no input would be lost.
function needsInput(input) {
  const fields = all("input[name^=new-]", input.form);
  input.form.addEventListener("input", () => (input.required = fields.some((field) => field.value.trim())));
  input.addEventListener("invalid", () => (input.closest("details").open = true));
}

all("#new-input").forEach(needsInput);
all("form[data-unsaved]").forEach(guardUnsaved);
all("input[type=file]").forEach((input) => input.addEventListener("change", () => filesChosen(input)));
all("form[data-watch]").forEach(watch);
acceptDrops();
fetchWhatIsReady();
offerValues();
enterGoesDown(all("input[name^=value-]"));
enterGoesDown(all("input[name^=basis-]"));
