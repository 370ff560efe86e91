// @ts-check
// Opens the folded table that a link points to.
(function () {
  /** @returns {void} */
  const unfold = () => {
    const target = document.getElementById(location.hash.slice(1));
    if (target instanceof HTMLDetailsElement) target.open = true;
  };
  addEventListener("hashchange", unfold);
  unfold();
})();

// Filters the ledger's rows by the menus and the search box above them.
(function () {
  const form = document.getElementById("ledger-filter");
  const table = document.querySelector("#ledger table");
  const count = document.getElementById("ledger-count");
  if (!(form instanceof HTMLFormElement && table instanceof HTMLTableElement && count)) return;

  /** @type {string[]} */
  const header = Array.from(table.rows[0].cells, (cell) => cell.textContent ?? "");
  /** @type {{row: HTMLTableRowElement, cells: string[]}[]} */
  const entries = Array.from(table.tBodies[0].rows, (row) => ({ row, cells: Array.from(row.cells, (cell) => cell.textContent ?? "") }));
  const menus = Array.from(form.querySelectorAll("select"));
  const box = form.querySelector("input");
  const asked = new URLSearchParams(location.search);
  for (const menu of menus) {
    const values = new Set(entries.map(({ cells }) => cells[header.indexOf(menu.name)]));
    [...values].filter(Boolean).sort().forEach((value) => menu.add(new Option(value, value, false, value === asked.get(menu.name))));
  }

  /** @returns {void} */
  const apply = () => {
    const words = (box?.value ?? "").toLowerCase().split(/\s+/);
    let shown = 0;
    for (const { row, cells } of entries) {
      const cell = cells[header.indexOf("cell")].toLowerCase();
      const chosen = menus.every((menu) => !menu.value || cells[header.indexOf(menu.name)] === menu.value);
      row.hidden = !(chosen && words.every((word) => cell.includes(word)));
      shown += row.hidden ? 0 : 1;
    }
    count.textContent = `${shown} of ${entries.length} figures`;
  };
  form.addEventListener("input", apply);
  form.addEventListener("submit", (event) => event.preventDefault());
  // mdBook turns pages on the arrow keys, which the menus need.
  form.addEventListener("keydown", (event) => event.stopPropagation());
  apply();
})();
