"use strict";
// The table of stations: filled for an option, then sorted and searched.

const ROWS_AT_FIRST = 15;
const CELL_TEXT = {
  change: (docks, station) => `${station.matters_most ? "★ " : ""}${docks > 0 ? "+" : ""}${docks}`,
  docks: (docks, station) => `${station.to_wire ? "wire " : ""}${station.charging ? "⚡ " : ""}${docks}`,
  lost: (riders) => riders.toFixed(1),
};

function stationTable(table, search, shownNote, moreButton) {
  const headers = [...table.tHead.rows[0].cells];
  const inStationOrder = [...table.tBodies[0].rows];
  const plain = (text) => text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase();
  let sortedBy = headers.find((header) => header.dataset.key === table.dataset.sortedBy) ?? headers.at(-1);
  let ascending = false;
  let showAll = false;
  let rowsAtFirst = ROWS_AT_FIRST;

  function arrange() {
    const value = (row) => Number(row.cells[sortedBy.cellIndex].dataset.value);
    const rows = [...inStationOrder].sort((a, b) => (ascending ? 1 : -1) * (value(a) - value(b)));
    table.tBodies[0].append(...rows);
    for (const header of headers) header.removeAttribute("aria-sort");
    sortedBy.setAttribute("aria-sort", ascending ? "ascending" : "descending");

    const wanted = plain(search.value.trim());
    let found = 0;
    for (const row of rows) {
      row.hidden = !plain(row.cells[0].textContent).includes(wanted);
      found += !row.hidden;
      row.classList.toggle("beyond", !showAll && found > rowsAtFirst);
    }
    const shown = showAll ? found : Math.min(found, rowsAtFirst);
    shownNote.textContent = `${shown} of ${found} shown`;
    moreButton.hidden = shown === found;
  }

  for (const header of headers) {
    header.addEventListener("click", () => {
      ascending = header === sortedBy ? !ascending : header.cellIndex === 0;
      sortedBy = header;
      arrange();
    });
  }
  search.addEventListener("input", arrange);
  moreButton.addEventListener("click", () => {
    showAll = true;
    arrange();
  });

  return function fill(stations) {
    const sites = table.dataset.sortedBy ? stations.filter((station) => station.change || station.to_wire).length : 0;
    rowsAtFirst = Math.max(sites, ROWS_AT_FIRST);
    for (const { cellIndex, dataset } of headers.slice(1)) {
      const asText = CELL_TEXT[dataset.key] ?? String;
      stations.forEach((station, number) => {
        const cell = inStationOrder[number].cells[cellIndex];
        const value = station[dataset.key];
        // Work to take docks down counts as much as work to put them up. Wiring comes first.
        const marks = dataset.key === "change" ? station.matters_most / 2 + !!station.to_wire * 1e6 : 0;
        cell.dataset.value = Math.abs(value ?? 0) + marks;
        cell.textContent = value === null ? "–" : asText(value, station);
      });
    }
    arrange();
  };
}
