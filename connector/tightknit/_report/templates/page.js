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

async function unpack(base64) {
  const bytes = Uint8Array.from(atob(base64), (character) => character.charCodeAt(0));
  return new Response(new Response(bytes).body.pipeThrough(new DecompressionStream("gzip"))).text();
}

// Each drawing is a page of its own, which starts when it is about to come into view.
async function drawCommunities(packed) {
  const [before, after] = (await unpack(packed.textContent)).split(packed.dataset.mark);
  const observer = new IntersectionObserver(
    (entries) => {
      for (const { target } of entries.filter((entry) => entry.isIntersecting)) {
        observer.unobserve(target);
        const frame = document.createElement("iframe");
        frame.title = target.dataset.title;
        frame.srcdoc = before + target.dataset.graph + after;
        target.append(frame);
      }
    },
    { rootMargin: "1500px" },
  );
  for (const drawing of document.querySelectorAll(".drawing")) {
    observer.observe(drawing);
    // Until it is clicked, a drawing lets the wheel scroll the page.
    drawing.addEventListener("click", () => drawing.classList.add("active"));
    drawing.addEventListener("mouseleave", () => drawing.classList.remove("active"));
  }
}

for (const button of document.querySelectorAll("th button")) {
  button.addEventListener("click", () => sortBy(button.parentElement));
}
if (document.getElementById("viewer")) drawCommunities(document.getElementById("viewer"));
