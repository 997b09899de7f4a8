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

  function describe(box, { name, facts }) {
    add(box, "b", name);
    for (const fact of facts) add(box, "div", fact);
  }

  // Of a line, a pool or a site.
  function tooltip(thing) {
    const box = document.createElement("div");
    describe(box, thing);
    if (!thing.rates) return box;
    add(box, "div", "Crossings per animal per day (95% interval)", "soft");
    data.methods.forEach((method, i) => add(box, "div", `${method}: ${thing.rates[i]}`));
    if (thing.warning >= 0) add(box, "div", `Warning: ${data.warnings[thing.warning]}`, "soft");
    if (thing.pool !== null) describe(add(box, "div", "", "pool"), data.pools[thing.pool]);
    return box;
  }

  // A layer that a checkbox shows and hides.
  function optional(name, layer) {
    const show = () => (control(name)?.checked ? layer.addTo(map) : layer.remove());
    control(name)?.addEventListener("change", show);
    show();
    return layer;
  }

  function pane(name, order, opacity) {
    map.createPane(name).style.cssText = `z-index: ${order}; pointer-events: none; opacity: ${opacity}`;
    return { renderer: L.canvas({ pane: name }), interactive: false };
  }

  const network = control("crossings")?.defaultChecked;
  const trackStyle = { ...pane("tracks", 350, network ? 0.3 : 0.55), color: data.trackColour, weight: 1, opacity: 0.85 };
  optional("tracks", L.layerGroup(data.tracks.map((path) => L.polyline(decode(path), trackStyle))));

  const colouring = () => control("colouring").selectedIndex;
  // From faint to heavy. Many thick lines would hide the tracks.
  const weights = network || data.lines.length <= 40 ? [1.3, 2, 3.5, 6.5] : [1, 1.2, 1.8, 4];
  const look = (line) => ({ color: line.colours[colouring()], weight: weights[line.weights[colouring()]] });
  for (const line of data.lines) {
    line.layer = L.polyline(line.paths.map(decode), { smoothFactor: 0.3, ...look(line) }).addTo(map);
    line.layer.getElement().dataset.line = line.id;
  }
  const raiseBarriers = () => data.lines.forEach((line) => line.weights[colouring()] === 3 && line.layer.bringToFront());
  raiseBarriers();
  for (const view of ["lines", "all"]) {
    control(view).addEventListener("click", () => map.fitBounds(data.views[view]));
  }

  // Crossings within a few pixels make one circle, whose area is their number.
  const places = decode(data.crossings.path);
  const dotStyle = { ...pane("crossings", 450, 1), color: "#111", weight: 1, fillColor: "#fff", fillOpacity: 0.55 };
  const dots = optional("crossings", L.layerGroup());
  let mostInADot = 0;
  function gatherCrossings() {
    const cells = new Map();
    places.forEach((place, i) => {
      const key = String(map.project(place).divideBy(16).floor()), count = data.crossings.counts[i];
      const cell = cells.get(key) ?? cells.set(key, { count: 0, north: 0, east: 0 }).get(key);
      cell.count += count;
      cell.north += count * place[0];
      cell.east += count * place[1];
    });
    mostInADot = [...cells.values()].reduce((most, { count }) => Math.max(most, count), 0);
    dots.clearLayers();
    for (const { count, north, east } of cells.values()) {
      dots.addLayer(L.circleMarker([north / count, east / count], { ...dotStyle, radius: radius(count) }));
    }
  }
  const radius = (count) => Math.max(1.2, 13 * Math.sqrt(count / Math.max(mostInADot, 25)));

  const badge = (place, text, className) => {
    const html = Object.assign(document.createElement("span"), { textContent: text });
    return L.marker(place, { icon: L.divIcon({ html, className, iconSize: [0, 0] }), keyboard: false, interactive: false });
  };
  const bands = [
    { kind: "opening", color: "#5fdc9a", key: "place to open a barrier" },
    { kind: "site", color: "#ffd21f", key: "site for a crossing" },
  ];
  for (const band of bands) {
    const { kind, color } = band, style = { ...pane(kind, 380, 0.8), color, weight: 16 };
    band.layer = optional(`${kind}s`, L.layerGroup());
    for (const site of data[`${kind}s`]) {
      site.layer = L.polyline(site.paths.map(decode), style).addTo(band.layer);
      badge(site.place, site.number, kind).setZIndexOffset(-100 * site.number).addTo(band.layer);
    }
  }
  for (const mark of data.marks) badge(mark.place, mark.name, "known").addTo(map);
  const barriers = data.barriers.map(({ place, name }) => badge(place, name, "known barrier").addTo(map).getElement().firstChild);
  // A name that would cover an earlier one waits for a closer zoom.
  function untangleNames() {
    const taken = [];
    for (const name of barriers) {
      name.classList.remove("flipped");
      name.classList.toggle("flipped", name.getBoundingClientRect().left < map.getContainer().getBoundingClientRect().left);
      const box = name.getBoundingClientRect();
      const covers = taken.some((t) => box.left < t.right && t.left < box.right && Math.abs(box.top - t.top) < 14);
      name.style.visibility = covers ? "hidden" : "";
      if (!covers) taken.push(box);
    }
  }

  const tip = L.tooltip({ opacity: 0.97, offset: [12, 0], permanent: true });
  let chosen = [];
  function choose(thing, lines = [], place) {
    for (const line of chosen) line.layer.setStyle(look(line));
    chosen = lines;
    for (const line of chosen) line.layer.setStyle({ weight: 9 });
    if (thing) tip.setLatLng(place).setContent(tooltip(thing)).addTo(map);
    else tip.remove();
  }

  // Thin lines are hard to hit, so the nearest one within a few pixels is taken.
  map.on("mousemove click", (event) => {
    let nearest = null, distance = 10;
    for (const line of data.lines) {
      const point = line.layer.closestLayerPoint(event.layerPoint);
      if (point && point.distance <= distance) [nearest, distance] = [line, point.distance];
    }
    choose(nearest, nearest ? [nearest] : [], event.latlng);
  });
  map.on("mouseout", () => choose(null));

  // A button in a table names a line by its row, or as "pool-0", "site-1" or "opening-1".
  document.addEventListener("click", (event) => {
    const [, kind, number] = /^(?:(pool|site|opening)-)?(\d+)$/.exec(event.target.dataset.show ?? "") ?? [];
    const isBand = kind && kind !== "pool", key = isBand ? "number" : (kind ?? "id");
    const parts = (isBand ? data[`${kind}s`] : data.lines).filter((part) => part[key] === Number(number));
    if (!parts.length) return;
    if (isBand && !control(`${kind}s`).checked) control(`${kind}s`).click();
    const bounds = parts.reduce((all, part) => all.extend(part.layer.getBounds()), L.latLngBounds([]));
    map.getContainer().scrollIntoView({ block: "center" });
    map.fitBounds(bounds.pad(kind === "pool" ? 0.1 : 0.5), { animate: false, maxZoom: 19 });
    const busiest = parts.at(-1);
    choose(kind === "pool" ? data.pools[number] : busiest, isBand ? [] : parts, busiest.place ?? busiest.layer.getCenter());
  });

  const legend = L.control({ position: "bottomright" });
  legend.onAdd = () => L.DomUtil.create("div", "legend");
  legend.addTo(map);
  if (map.getSize().x < 600) map.getContainer().after(legend.getContainer()); // it would hide the map
  function showLegend() {
    const box = legend.getContainer(), { title, ramp, ticks, keys } = data.colourings[colouring()].legend;
    const key = (text, className, style) => {
      const row = add(box, "div", "", "key");
      Object.assign(add(add(row, "span", ""), "i", "", className).style, style);
      add(row, "span", text);
    };
    box.replaceChildren();
    add(box, "div", title);
    add(box, "div", "", "ramp").style.background = `linear-gradient(to right, ${ramp})`;
    const scale = add(box, "div", "", "ticks");
    for (const [share, text] of ticks) add(scale, "span", text).style.left = `${100 * share}%`;
    for (const [background, text, weight] of keys) key(text, "stroke", { background, height: `${weights[weight]}px` });
    for (const band of bands) {
      if (map.hasLayer(band.layer)) key(band.key, "stroke", { background: band.color, height: "10px" });
    }
    if (map.hasLayer(dots)) {
      const size = `${2 * radius(mostInADot)}px`;
      key(`${mostInADot.toLocaleString("en")} crossing${mostInADot > 1 ? "s" : ""}`, "dot", { width: size, height: size });
    }
  }
  function refresh() {
    if (map.hasLayer(dots)) gatherCrossings();
    untangleNames();
    showLegend();
  }
  map.on("zoomend", refresh);
  for (const name of ["crossings", "sites", "openings"]) control(name)?.addEventListener("change", refresh);
  control("colouring").addEventListener("change", () => {
    for (const line of data.lines) line.layer.setStyle(look(line));
    raiseBarriers();
    showLegend();
  });
  refresh();

  // Their terms ask for this credit, but for no key and no referrer, which a page opened from a
  // file cannot send. Of the satellite mosaics, that of 2016 is free for commercial work too.
  const link = (address, text) => `<a href="https://${address}" target="_blank" rel="noopener">${text}</a>`;
  const eox = (layer) => `https://tiles.maps.eox.at/wmts/1.0.0/${layer}_3857/default/g/{z}/{y}/{x}.jpg`;
  const credit = (title, others) =>
    `${link("maps.eox.at", title)} { Data © ${link("www.openstreetmap.org/copyright", "OpenStreetMap")} contributors ` +
    `and ${link("maps.eox.at/#data", "others")}, Rendering © ${others}${link("eox.at", "EOX")} }`;
  const bases = {
    terrain: [eox("terrain-light"), 13, credit("Terrain Light", "")],
    streets: [eox("osm"), 16, credit("OpenStreetMap", `${link("github.com/mapserver/basemaps", "MapServer")} and `)],
    satellite: [
      eox("s2cloudless"),
      14,
      `EOxCloudless ${link("cloudless.eox.at", "https://cloudless.eox.at")} by ${link("eox.at", "EOX IT Services GmbH")} ` +
        `(Contains modified Copernicus Sentinel data 2016), ${link("creativecommons.org/licenses/by/4.0/", "CC BY 4.0")}`,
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
    control("status").textContent = url && !online ? "(offline)" : "";
  }
  control("base").addEventListener("change", showBase);
  window.addEventListener("online", showBase);
  showBase();
})();
