"use strict";
// Streets beneath the map. Nothing is fetched until `show` is called.
// Places are on the Web Mercator square: 0 to 1, from the north-west corner.

const PICTURE_PIXELS = 256;
const STYLE_PIXELS = 512;
const DEEPEST_ZOOM = 18;

// MapLibre decodes vector tiles in a module worker, which some versions start from a blob. On a page
// opened from disk Chromium refuses that, but runs the same code from a data address.
function asDataAddress(address) {
  if (!String(address).startsWith("blob:")) return address;
  const request = new XMLHttpRequest();
  request.open("GET", address, false); // a worker is made at once, so this cannot wait
  request.send();
  const passedOn = request.responseText.match(/^import "(blob:[^"]*)"$/);
  if (passedOn) return asDataAddress(passedOn[1]);
  return `data:text/javascript,${encodeURIComponent(request.responseText)}`;
}

if (location.protocol === "file:") {
  window.Worker = class extends Worker {
    constructor(address, options) {
      super(options?.type === "module" ? asDataAddress(address) : address, options);
    }
  };
}

// A provider's HTML is not taken over, only its text and its web links.
function asCredit(node) {
  if (!/^https?:/.test(node.href ?? "")) return node.textContent;
  const link = document.createElement("a");
  return Object.assign(link, { href: node.href, target: "_blank", rel: "noopener", text: node.text });
}

// MapLibre's own control lies beneath the map, where nobody could read or click it.
function copyCredits(layer, credit) {
  new MutationObserver(() => {
    const asked = layer.querySelector(".maplibregl-ctrl-attrib-inner")?.childNodes ?? [];
    credit.replaceChildren(...[...asked].map(asCredit));
  }).observe(layer, { childList: true, subtree: true });
}

function streetsUnder(map, layer, source, projection, onFailure) {
  let isShown = false;

  function view() {
    const frame = map.querySelector(".nsewdrag").getBoundingClientRect();
    const [west, east] = map.layout.xaxis.range.map((km) => projection.x + km / projection.km);
    const [south, north] = map.layout.yaxis.range.map((km) => projection.y - km / projection.km);
    return { frame, west, east, south, north, worldPixels: frame.width / (east - west) };
  }

  function drawPictures({ west, east, south, north, worldPixels }) {
    const fitting = Math.round(Math.log2(worldPixels / PICTURE_PIXELS));
    const zoom = Math.max(0, Math.min(fitting, DEEPEST_ZOOM));
    const across = 2 ** zoom;
    const size = worldPixels / across;
    const pictures = [];
    for (let x = Math.floor(west * across); x < east * across; x++) {
      for (let y = Math.max(0, Math.floor(north * across)); y < Math.min(south, 1) * across; y++) {
        const picture = new Image();
        const wrapped = ((x % across) + across) % across;
        picture.alt = "";
        picture.onerror = onFailure;
        picture.src = source.url.replace("{z}", zoom).replace("{x}", wrapped).replace("{y}", y);
        picture.style.left = `${(x - west * across) * size}px`;
        picture.style.top = `${(y - north * across) * size}px`;
        picture.style.width = picture.style.height = `${size + 0.5}px`; // no seams
        pictures.push(picture);
      }
    }
    layer.replaceChildren(...pictures);
  }

  function drawStyle({ frame, west, east, south, north, worldPixels }) {
    const center = {
      lon: 180 * (west + east) - 180,
      lat: (Math.atan(Math.sinh(Math.PI * (1 - north - south))) * 180) / Math.PI,
    };
    const layout = {
      width: frame.width,
      height: frame.height,
      margin: { l: 0, r: 0, t: 0, b: 0 },
      map: { style: source.url, center, zoom: Math.log2(worldPixels / STYLE_PIXELS) },
    };
    const nothing = [{ type: "scattermap", lon: [], lat: [] }];
    // Without WebGL, Plotly throws at once; without a network, its promise fails.
    Promise.resolve()
      .then(() => Plotly.react(layer, nothing, layout, { displayModeBar: false }))
      .catch(onFailure);
  }

  function draw() {
    if (!isShown) return;
    const seen = view();
    const outer = map.getBoundingClientRect();
    layer.style.left = `${seen.frame.left - outer.left}px`;
    layer.style.top = `${seen.frame.top - outer.top}px`;
    layer.style.width = `${seen.frame.width}px`;
    layer.style.height = `${seen.frame.height}px`;
    (source.isGrid ? drawPictures : drawStyle)(seen);
  }

  map.on("plotly_afterplot", draw);
  return function show(wanted) {
    isShown = wanted;
    layer.hidden = !wanted;
    draw();
  };
}
