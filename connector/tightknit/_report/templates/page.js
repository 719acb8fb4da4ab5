"use strict";

function sortBy(heading) {
  const table = heading.closest("table");
  const numeric = heading.classList.contains("number");
  const before = heading.getAttribute("aria-sort");
  const ascending = before ? before === "descending" : !numeric;
  const valueOf = (row) => {
    const cell = row.cells[heading.cellIndex];
    return numeric ? parseFloat(cell.dataset.value) : cell.textContent;
  };
  const compare = numeric ? (a, b) => a - b : new Intl.Collator(undefined, { numeric: true }).compare;
  const isBlank = (value) => value === "" || Number.isNaN(value);
  const rows = Array.from(table.tBodies[0].rows, (row) => [valueOf(row), row]);
  rows.sort(([a], [b]) => isBlank(a) - isBlank(b) || (ascending ? compare(a, b) : compare(b, a)));
  for (const [, row] of rows) table.tBodies[0].append(row);
  for (const other of heading.parentElement.cells) other.removeAttribute("aria-sort");
  heading.setAttribute("aria-sort", ascending ? "ascending" : "descending");
}

// Without case or accents, so that "zoe" finds "Zoë".
const folded = (text) => text.normalize("NFKD").replace(/\p{M}/gu, "").toLowerCase().trim();

// Text in double quotes must be the whole name or key.
function search(typed) {
  const whole = /^"(.+)"$/s.exec(typed.trim());
  const wanted = folded(whole ? whole[1] : typed);
  const fits = (text) => wanted !== "" && (whole ? folded(text) === wanted : folded(text).includes(wanted));
  const rows = Array.from(document.querySelectorAll("#communities tbody tr"));
  for (const row of rows) {
    for (const name of row.querySelectorAll(".members bdi")) {
      name.classList.toggle("found", fits(name.textContent) || fits(name.title));
    }
    row.hidden = wanted !== "" && !row.querySelector(".found");
    for (const rest of row.querySelectorAll("details")) rest.open = Boolean(rest.querySelector(".found"));
  }
  const count = rows.filter((row) => !row.hidden).length;
  document.getElementById("matches").textContent = wanted && `In ${count || "none"} of ${rows.length} communities.`;
}

// Bring out some members of a drawing, and for one member its links. With none, show all again.
function focusOn(drawing, places) {
  const near = new Set(places);
  for (const line of drawing.querySelectorAll("path")) {
    const ends = line.dataset.ends.split(" ");
    const isOwn = places.length === 1 && ends.includes(places[0]);
    line.classList.toggle("near", isOwn);
    if (isOwn && line.closest(".edges")) ends.forEach((end) => near.add(end));
  }
  for (const dot of drawing.querySelectorAll(".dot")) dot.classList.toggle("near", near.has(dot.dataset.place));
  drawing.classList.toggle("focused", places.length > 0);
}

function offerCypher(id) {
  const dialog = document.getElementById("cypher");
  const [text, status] = [dialog.querySelector("textarea"), dialog.querySelector("span")];
  text.value = dialog.dataset.before + id + dialog.dataset.after;
  status.textContent = "Copy this, and paste it into Browser.";
  dialog.showModal();
  text.select();
  const copied = () => (status.textContent = "Copied. Paste it into Browser.");
  navigator.clipboard?.writeText(text.value).then(copied, () => {});
}

function on(selector, event, act) {
  for (const element of document.querySelectorAll(selector)) element.addEventListener(event, () => act(element));
}

const drawingOf = (element) => element.closest(".card").querySelector(".drawing");
const pointable = ".dot, .card:has(.drawing) [data-sharers]";

on("th button", "click", (button) => sortBy(button.parentElement));
on("#search", "input", (input) => search(input.value));
on(".bridges button", "click", (button) => {
  const input = document.getElementById("search");
  input.value = `"${button.firstChild.title || button.textContent}"`;
  search(input.value);
  input.scrollIntoView();
});
on(pointable, "mouseenter", (each) => focusOn(drawingOf(each), (each.dataset.place ?? each.dataset.sharers).split(" ")));
on(pointable, "mouseleave", (each) => focusOn(drawingOf(each), []));
on(".copy", "click", (button) => offerCypher(button.dataset.id));
on("#cypher button", "click", (button) => button.closest("dialog").close());
