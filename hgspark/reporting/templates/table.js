// Sorts a table by a click on its header, and filters its rows by their text cells.
for (const box of document.querySelectorAll("input[data-table]")) {
  const table = document.getElementById(box.dataset.table);
  const body = table.tBodies[0];
  const rows = [...body.rows];
  const headers = [...table.tHead.rows[0].cells];
  const collator = new Intl.Collator(undefined, { numeric: true });
  const folded = (text) => text.normalize("NFC").toLowerCase();

  headers.forEach((header, at) => header.addEventListener("click", () => {
    const isText = header.classList.contains("text");
    const now = header.getAttribute("aria-sort");
    const rising = now ? now === "descending" : isText || "rising" in header.dataset;
    const compare = isText
      ? (a, b) => collator.compare(a.textContent, b.textContent)
      : (a, b) => a.dataset.value - b.dataset.value;
    headers.forEach((each) => each.removeAttribute("aria-sort"));
    header.setAttribute("aria-sort", rising ? "ascending" : "descending");
    body.append(...[...rows].sort((a, b) => (rising ? 1 : -1) * compare(a.cells[at], b.cells[at])));
  }));

  box.addEventListener("input", () => {
    const wanted = folded(box.value.trim());
    for (const row of rows) {
      const cells = [...row.querySelectorAll(".text")];
      row.hidden = !cells.some((cell) => folded(cell.textContent).includes(wanted));
    }
    const shown = rows.filter((row) => !row.hidden).length;
    box.nextElementSibling.textContent = `${shown} of ${rows.length} rows`;
  });
}
