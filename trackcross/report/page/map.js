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

  map.createPane("tracks").style.cssText = "z-index: 350; pointer-events: none; opacity: 0.55";
  const renderer = L.canvas({ pane: "tracks" });
  const trackStyle = { renderer, color: data.trackColour, weight: 1, opacity: 0.85, interactive: false };
  const tracks = L.layerGroup(data.tracks.map((path) => L.polyline(decode(path), trackStyle))).addTo(map);
  control("tracks").addEventListener("change", (event) => (event.target.checked ? tracks.addTo(map) : tracks.remove()));

  const method = () => control("method").selectedIndex;
  const weight = data.lines.length > 40 ? 2 : 3.5; // many thick lines would hide the tracks
  const look = (line) => ({ color: line.colours[method()], weight: weight * (line.crossed[method()] ? 1.1 : 0.6) });
  for (const line of data.lines) {
    line.layer = L.polyline(line.paths.map(decode), { smoothFactor: 0.3, ...look(line) }).addTo(map);
    line.layer.getElement().dataset.line = line.id;
  }
  control("method").addEventListener("change", () => data.lines.forEach((line) => line.layer.setStyle(look(line))));
  for (const view of ["lines", "all"]) {
    control(view).addEventListener("click", () => map.fitBounds(data.views[view]));
  }

  const tip = L.tooltip({ opacity: 0.97, offset: [12, 0], permanent: true });
  let chosen = null;
  function choose(line, place) {
    chosen?.layer.setStyle(look(chosen));
    chosen = line;
    if (!line) return tip.remove();
    line.layer.setStyle({ weight: 6 });
    tip.setLatLng(place).setContent(tooltip(line)).addTo(map);
  }

  // Thin lines are hard to hit, so the nearest one within a few pixels is taken.
  map.on("mousemove click", (event) => {
    let nearest = null, distance = 10;
    for (const line of data.lines) {
      const point = line.layer.closestLayerPoint(event.layerPoint);
      if (point && point.distance <= distance) [nearest, distance] = [line, point.distance];
    }
    choose(nearest, event.latlng);
  });
  map.on("mouseout", () => choose(null));

  document.addEventListener("click", (event) => {
    const line = data.lines.find(({ id }) => String(id) === event.target.dataset.show);
    if (!line) return;
    map.getContainer().scrollIntoView({ block: "center" });
    map.fitBounds(line.layer.getBounds().pad(0.5), { animate: false, maxZoom: 19 });
    choose(line, line.layer.getCenter());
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
