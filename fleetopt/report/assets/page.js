"use strict";
const byId = (id) => document.getElementById(id);
const data = JSON.parse(byId("data").textContent);
const isPhone = window.innerWidth < 760;
const PRINT_WIDTH = 680;
const CLEAR = "rgba(0,0,0,0)";
const fillTable = stationTable(byId("stations"), byId("search"), byId("shown"), byId("more"));
let view = data.views[data.chosen];
let mapButton = 0;
let hasStreets = false;

function draw(id, figure) {
  // When the window changes, Plotly deletes the height from its layout and takes the element's.
  byId(id).style.height = `${figure.layout.height}px`;
  return Plotly.react(id, figure.data, { ...figure.layout }, {
    responsive: true,
    displayModeBar: id === "map" && !isPhone,
    modeBarButtons: [["zoomIn2d", "zoomOut2d", "pan2d", "resetScale2d"]],
    displaylogo: false,
  });
}

function drawMap() {
  const figure = structuredClone(view.figures.map);
  const { layout } = figure;
  const [menu] = layout.updatemenus;
  const markers = menu.buttons.map((button) => button.args[0].marker[0]);
  if (isPhone) {
    // On a phone the map is square, and a swipe across it scrolls the page.
    Object.assign(layout, { height: 460, dragmode: false, annotations: layout.annotations?.slice(0, 3) });
    for (const each of layout.updatemenus) each.font = { size: 11 };
    for (const marker of markers) marker.size = marker.size.map((size) => 0.6 * size);
  }
  // Another option keeps the reader's quantity and zoom.
  menu.active = mapButton;
  figure.data.at(-1).marker = markers[mapButton];
  layout.uirevision = data.projection && "kept";
  if (hasStreets) Object.assign(layout, { plot_bgcolor: CLEAR, paper_bgcolor: CLEAR });
  return draw("map", figure);
}

function drawStation() {
  const number = byId("chosen").value;
  const { mean, width, lowest, highest } = data.curves[number];
  const { vehicles, docks } = view.stations[number];
  const minutes = data.figures.day.data[0].x;
  const band = (sign) => mean.map((change, at) => vehicles + change + sign * width[at]);
  const nearestWall = (low, high) => vehicles + (vehicles + low <= docks - vehicles - high ? low : high);
  const days = lowest.map((lows, day) => lows.map((low, at) => nearestWall(low, highest[day][at])));
  const x = [minutes, minutes, days.flatMap(() => [...minutes, null])];
  const y = [band(-1), band(1), days.flatMap((day) => [...day, null]), band(0), [0, 0], [docks, docks]];
  const traces = data.figures.day.data.map((trace, at) => ({ ...trace, x: x[at] ?? trace.x, y: y[at] }));
  draw("day", { data: traces, layout: data.figures.day.layout });
}

function goToStation(number) {
  byId("chosen").value = number;
  drawStation();
  byId("one-station").scrollIntoView({ behavior: "smooth" });
}

function offerBuildingList() {
  const link = byId("download");
  URL.revokeObjectURL(link.href);
  // The byte-order mark tells a spreadsheet how to read the names.
  link.href = URL.createObjectURL(new Blob(["\ufeff", view.buildingList], { type: "text/csv" }));
  link.download = `building-list-${view.name}.csv`;
}

function listItem([station, change]) {
  const item = document.createElement("li");
  for (const text of [station, change]) item.appendChild(document.createElement("span")).textContent = text;
  return item;
}

function chooseOption(number) {
  view = data.views[number];
  byId("option").value = number;
  document.getElementsByName("option")[number].checked = true;
  for (const [id, text] of Object.entries(view.texts)) byId(id).textContent = text;
  drawMap();
  if (byId("hours")) draw("hours", view.figures.hours);
  for (const part of document.querySelectorAll("[data-option]")) part.hidden = part.dataset.option != number;
  byId("building-on-paper")?.replaceChildren(...view.changes.map(listItem));
  drawStation();
  fillTable(view.stations);
  offerBuildingList();
}

function offerStreets() {
  const [button, status] = [byId("show-streets"), byId("streets-status")];
  const offer = status.textContent;
  const show = streetsUnder(byId("map"), byId("streets"), data.streets, data.projection, () => {
    status.textContent = "The streets did not load. The map works without them.";
  });
  if (byId("style-credit")) copyCredits(byId("streets"), byId("style-credit"));
  button.addEventListener("click", async () => {
    hasStreets = !hasStreets;
    button.textContent = hasStreets ? "Hide streets" : "Show streets";
    button.setAttribute("aria-pressed", hasStreets);
    status.textContent = hasStreets ? "" : offer;
    byId("streets-credit").hidden = !hasStreets;
    await drawMap();
    show(hasStreets);
  });
}

for (const [id, figure] of Object.entries(data.figures)) draw(id, figure);
const losses = view.stations.map((station) => station.lost);
byId("chosen").value = losses.indexOf(Math.max(...losses));
chooseOption(data.chosen);
if (data.streets) offerStreets();

for (const id of ["options", "option"]) {
  byId(id).addEventListener("change", ({ target }) => chooseOption(target.value));
}
byId("options-chart").on("plotly_click", ({ points }) => chooseOption(points[0].pointIndex));
byId("map").on("plotly_click", ({ points }) => goToStation(points[0].pointIndex));
byId("map").on("plotly_buttonclicked", ({ button, active }) => {
  if (button.method === "restyle") mapButton = active;
});
byId("chosen").addEventListener("change", drawStation);
byId("stations").tBodies[0].addEventListener("click", ({ target }) => {
  if (target.matches("button")) goToStation(target.value);
});

// Charts keep their size in pixels, so paper needs them drawn again.
for (const [event, width] of [["beforeprint", PRINT_WIDTH], ["afterprint", null]]) {
  window.addEventListener(event, () => {
    for (const chart of document.querySelectorAll(".chart")) Plotly.relayout(chart, { width, autosize: !width });
  });
}
