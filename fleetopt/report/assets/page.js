"use strict";
const { figures, curves } = JSON.parse(document.getElementById("data").textContent);
const byId = (id) => document.getElementById(id);
const ROWS_AT_FIRST = 15;
const PRINT_WIDTH = 680;

for (const [id, { data, layout }] of Object.entries(figures)) {
  if (id === "map" && window.innerWidth < 760) {
    // On a phone the map is square, and a swipe across it scrolls the page.
    Object.assign(layout, { height: 460, dragmode: false, annotations: layout.annotations?.slice(0, 3) });
    const markers = [data.at(-1).marker, ...layout.updatemenus[0].buttons.map((b) => b.args[0].marker[0])];
    for (const marker of markers) marker.size = marker.size.map((size) => 0.6 * size);
  }
  Plotly.newPlot(id, data, layout, {
    responsive: true,
    displayModeBar: id === "map" && window.innerWidth >= 760,
    modeBarButtons: [["zoomIn2d", "zoomOut2d", "pan2d", "resetScale2d"]],
    displaylogo: false,
  });
}

function drawStation(number) {
  const { mean, width, days, docks } = curves[number];
  const minutes = figures.day.data[0].x;
  const band = (sign) => mean.map((stock, at) => stock + sign * width[at]);
  const x = [minutes, minutes, days.flatMap(() => [...minutes, null])];
  const y = [band(-1), band(1), days.flatMap((day) => [...day, null]), mean, [0, 0], [docks, docks]];
  const traces = byId("day").data.map((trace, at) => ({ ...trace, x: x[at] ?? trace.x, y: y[at] }));
  Plotly.react("day", traces, byId("day").layout);
}

function goToStation(number) {
  byId("chosen").value = number;
  drawStation(number);
  byId("one-station").scrollIntoView({ behavior: "smooth" });
}

byId("chosen").addEventListener("change", (event) => drawStation(event.target.value));
byId("map").on("plotly_click", ({ points }) => goToStation(points[0].customdata));

const body = byId("stations").tBodies[0];
const rows = [...body.rows];
const plain = (text) => text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase();
let showAll = false;

function filterRows() {
  const wanted = plain(byId("search").value.trim());
  let found = 0;
  for (const row of rows) {
    row.hidden = !plain(row.cells[0].textContent).includes(wanted);
    found += !row.hidden;
    row.classList.toggle("beyond", !showAll && found > ROWS_AT_FIRST);
  }
  const shown = showAll ? found : Math.min(found, ROWS_AT_FIRST);
  byId("shown").textContent = `${shown} of ${found} shown`;
  byId("more").hidden = shown === found;
}

function sortRows(header) {
  const order = header.getAttribute("aria-sort");
  const ascending = order ? order === "descending" : header.cellIndex === 0;
  for (const other of header.parentNode.cells) other.removeAttribute("aria-sort");
  header.setAttribute("aria-sort", ascending ? "ascending" : "descending");
  const value = ({ cells }) => Number(cells[header.cellIndex].dataset.value ?? cells[header.cellIndex].textContent);
  rows.sort((a, b) => (ascending ? 1 : -1) * (value(a) - value(b)));
  body.append(...rows);
  filterRows();
}

byId("stations").addEventListener("click", ({ target }) => {
  if (target.matches("thead button")) sortRows(target.parentNode);
  if (target.matches("tbody button")) goToStation(target.value);
});
byId("search").addEventListener("input", filterRows);
byId("more").addEventListener("click", () => {
  showAll = true;
  filterRows();
});
sortRows(byId("stations").tHead.rows[0].cells[2]);

// Charts keep their size in pixels, so paper needs them drawn again.
for (const [event, width] of [["beforeprint", PRINT_WIDTH], ["afterprint", null]]) {
  window.addEventListener(event, () => {
    for (const id of Object.keys(figures)) Plotly.relayout(id, { width, autosize: !width });
  });
}
