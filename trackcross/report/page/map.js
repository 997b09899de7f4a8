"use strict";
(() => {
  const data = JSON.parse(document.getElementById("map-data").textContent);
  const control = (name) => document.getElementById(`map-${name}`);
  const map = L.map("map", { zoomSnap: 0.25, scrollWheelZoom: false, maxZoom: 22 });
  // The wheel scrolls the page until the reader clicks the map.
  map.on("focus", () => map.scrollWheelZoom.enable());
  map.on("blur", () => map.scrollWheelZoom.disable());
  map.fitBounds(data.views.start);
  L.control.scale({ imperial: false }).addTo(map);

  // Paths are stored as differences, in millionths of a degree.
  function decode(path) {
    const points = [];
    for (let i = 0, x = 0, y = 0; i < path.length; i += 2) {
      points.push([(y += path[i + 1]) / 1e6, (x += path[i]) / 1e6]);
    }
    return points;
  }

  // Names come from users' files, so they are only ever set as text.
  function add(parent, tag, text, className = "") {
    return parent.appendChild(Object.assign(document.createElement(tag), { textContent: text, className }));
  }

  function tooltip(line) {
    const box = document.createElement("div");
    add(box, "b", line.name);
    add(box, "div", "Crossings per animal per day (95% interval)", "soft");
    data.methods.forEach((method, i) => add(box, "div", `${method}: ${line.rates[i]}`));
    if (line.warning >= 0) add(box, "div", `Warning: ${data.warnings[line.warning]}`, "soft");
    return box;
  }

  map.createPane("tracks").style.cssText = "z-index: 350; pointer-events: none";
  const renderer = L.canvas({ pane: "tracks" });
  const trackStyle = { renderer, color: data.trackColour, weight: 1, opacity: 0.45, interactive: false };
  const tracks = L.layerGroup(data.tracks.map((path) => L.polyline(decode(path), trackStyle))).addTo(map);
  control("tracks").addEventListener("change", (event) => (event.target.checked ? tracks.addTo(map) : tracks.remove()));

  const layers = new Map();
  const method = () => control("method").selectedIndex;
  const look = (line) => ({ color: line.colours[method()], weight: line.crossed[method()] ? 3.5 : 2 });
  for (const line of data.lines) {
    const layer = L.polyline(line.paths.map(decode), look(line)).addTo(map);
    layer.bindTooltip(() => tooltip(line), { sticky: true, opacity: 0.97 });
    layer.on("tooltipopen", () => layer.setStyle({ weight: 7 }));
    layer.on("tooltipclose", () => layer.setStyle(look(line)));
    layer.getElement().dataset.line = line.id;
    layers.set(line.id, layer);
  }
  control("method").addEventListener("change", () => {
    for (const line of data.lines) layers.get(line.id).setStyle(look(line));
  });
  for (const view of ["lines", "all"]) {
    control(view).addEventListener("click", () => map.fitBounds(data.views[view]));
  }
  document.addEventListener("click", (event) => {
    const layer = layers.get(Number(event.target.dataset.show));
    if (!layer) return;
    map.getContainer().scrollIntoView({ block: "center" });
    map.fitBounds(layer.getBounds().pad(0.5), { animate: false, maxZoom: 19 });
    layers.forEach((other) => other.closeTooltip());
    layer.openTooltip();
  });

  const legend = L.control({ position: "bottomright" });
  legend.onAdd = () => {
    const box = L.DomUtil.create("div", "legend");
    add(box, "div", data.legend.title);
    add(box, "div", "", "ramp").style.background = `linear-gradient(to right, ${data.legend.ramp})`;
    const ticks = add(box, "div", "", "ticks");
    for (const [share, text] of data.legend.ticks) add(ticks, "span", text).style.left = `${100 * share}%`;
    return box;
  };
  legend.addTo(map);

  // These need no key and no referrer, which a page opened from a file cannot send.
  const esri = "https://server.arcgisonline.com/ArcGIS/rest/services";
  const bases = {
    grey: [`${esri}/Canvas/World_Light_Gray_Base/MapServer/tile/{z}/{y}/{x}`, 16, "Tiles © Esri, DeLorme, NAVTEQ"],
    aerial: [`${esri}/World_Imagery/MapServer/tile/{z}/{y}/{x}`, 18, "Tiles © Esri and its imagery partners"],
    topographic: [
      "https://a.tile.opentopomap.org/{z}/{x}/{y}.png",
      17,
      "© OpenStreetMap contributors, SRTM; style © OpenTopoMap (CC BY-SA)",
    ],
  };

  // A browser can claim to be online with no route out. A worker can try one tile quietly,
  // where the page itself would log an error for every tile.
  function reachable(url) {
    if (!navigator.onLine) return Promise.resolve(false);
    const probe = `onmessage = (event) => fetch(event.data, { mode: "no-cors" })
      .then(() => postMessage(true), () => postMessage(false))`;
    return new Promise((resolve) => {
      const worker = new Worker(URL.createObjectURL(new Blob([probe], { type: "text/javascript" })));
      worker.onmessage = worker.onerror = (event) => {
        worker.terminate();
        resolve(event.data === true);
      };
      worker.postMessage(L.Util.template(url, { x: 0, y: 0, z: 0 }));
    }).catch(() => false);
  }

  let base = null;
  async function showBase() {
    const choice = control("base").value;
    const [url, maxNativeZoom, attribution] = bases[choice] ?? [];
    const online = url && (await reachable(url));
    if (choice !== control("base").value) return;
    base?.remove();
    base = online ? L.tileLayer(url, { maxNativeZoom, maxZoom: 22, attribution }).addTo(map) : null;
    control("status").textContent = url && !online ? "(needs a network)" : "";
  }
  control("base").addEventListener("change", showBase);
  window.addEventListener("online", showBase);
  showBase();
})();
