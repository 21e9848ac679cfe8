// Readies the book's tables for narrow screens. Without it they still read, but scroll sideways more.
(() => {
  "use strict";

  const LONG_CELL = 45; // characters: more than a third of a phone's width holds in a few lines
  const INTERVAL = /\([-+]?[\d.,]+%?(?: to |–)[-+]?[\d.,]+%?\)/;

  // A line may then break before an interval, but not inside it.
  function keepIntervalWhole(cell) {
    const text = cell.querySelector("p")?.firstChild;
    const found = text?.nodeType === Node.TEXT_NODE && INTERVAL.exec(text.data);
    if (!found) return;
    const range = document.createRange();
    range.setStart(text, found.index);
    range.setEnd(text, found.index + found[0].length);
    range.surroundContents(Object.assign(document.createElement("span"), { className: "interval" }));
  }

  // The style sheet shows each row of a marked table as a card, with the headings as labels.
  function markProse(table, cells) {
    const headings = [...table.querySelectorAll("thead th")].map((heading) => heading.textContent.trim());
    if (headings.length < 3 || !cells.some((cell) => cell.textContent.trim().length > LONG_CELL)) return;
    table.classList.add("prose");
    for (const cell of cells) cell.dataset.heading = headings[cell.cellIndex];
  }

  document.addEventListener("DOMContentLoaded", () => {
    for (const table of document.querySelectorAll(".bd-article table.table")) {
      const cells = [...table.querySelectorAll("tbody td")];
      cells.forEach(keepIntervalWhole);
      markProse(table, cells);
    }
  });
})();
