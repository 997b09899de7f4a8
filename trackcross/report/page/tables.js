"use strict";
// A shadow shows that a table goes on to the right, where a phone draws no scroll bar.
for (const box of document.querySelectorAll(".scroll")) {
  const mark = () => box.classList.toggle("wide", box.scrollLeft + box.clientWidth < box.scrollWidth - 1);
  new ResizeObserver(mark).observe(box);
  box.addEventListener("scroll", mark);
}

// Sort a table by the column whose heading is clicked.
for (const button of document.querySelectorAll("th button")) {
  button.addEventListener("click", () => {
    const heading = button.parentElement;
    const body = heading.closest("table").tBodies[0];
    const numeric = heading.classList.contains("n");
    const previous = heading.getAttribute("aria-sort");
    const descending = previous ? previous === "ascending" : numeric;
    const text = (row) => row.cells[heading.cellIndex].textContent;
    const number = (row) => Number(row.cells[heading.cellIndex].dataset.value ?? -Infinity);
    const words = new Intl.Collator(undefined, { numeric: true });
    const compare = (a, b) => (numeric ? number(a) - number(b) || 0 : words.compare(text(a), text(b)));
    for (const other of heading.parentElement.cells) other.removeAttribute("aria-sort");
    heading.setAttribute("aria-sort", descending ? "descending" : "ascending");
    body.append(...[...body.rows].sort((a, b) => (descending ? compare(b, a) : compare(a, b))));
  });
}
