// The surface viewer: its point of view, its choice of layer, the colour bar and the value under the pointer.

const byId = (id) => document.getElementById(id);

function create(tag, properties, ...children) {
  const element = Object.assign(document.createElement(tag), properties);
  element.append(...children);
  return element;
}

const ABOVE = { azimuth: 0, elevation: 90 };

class Viewer {
  constructor(payload, scene) {
    this.scene = scene;
    this.canvas = byId("surface");
    this.renderer = new Renderer(this.canvas, scene);
    this.home = { azimuth: payload.Azimuth, elevation: payload.Elevation };
    this.rulers = payload.Rulers;
    this.isMap = payload.Map;
    this.layerKey = "mean";
    this.reset();

    listen(this.canvas, this);
    new ResizeObserver(() => this.redraw()).observe(this.canvas);
    byId("sensors").checked = payload.ShowSensors;
    byId("sensors").addEventListener("change", () => this.redraw());
    byId("shading").addEventListener("change", () => this.redraw());
    byId("zoom-in").addEventListener("click", () => this.zoom(1.25));
    byId("zoom-out").addEventListener("click", () => this.zoom(0.8));
    byId("reset").addEventListener("click", () => this.reset());
    byId("above").addEventListener("click", () => this.reset(ABOVE));
    byId("layer").addEventListener("change", (event) => this.showLayer(event.target.value));
  }

  // Shows a field, in the same layer as the last if it has that one.
  showField(key) {
    this.field = this.scene.fields.get(key);
    if (!this.field.layers.has(this.layerKey)) this.layerKey = "mean";
    byId("layer").replaceChildren(byId("layer").firstElementChild, ...[...this.field.layers.values()].map((layer) =>
      create("label", {},
        create("input", { type: "radio", name: "layer", value: layer.Key, checked: layer.Key === this.layerKey }),
        create("span", {}, layer.Name))));
    this.showLayer(this.layerKey);
  }

  showLayer(key) {
    this.layerKey = key;
    const layer = this.field.layers.get(key);
    byId("title").textContent = layer.Title;
    const bar = new ImageData(1, 256);
    for (let i = 0; i < 256; i++) bar.data.set([...layer.colors.subarray(3 * i, 3 * i + 3), 255], 4 * (255 - i));
    byId("bar").firstElementChild.getContext("2d").putImageData(bar, 0, 0);
    byId("ticks").replaceChildren(...layer.Ticks.map((tick) => {
      const label = create("span", {}, tick.Label);
      label.style.bottom = `${100 * (tick.Value - layer.Min) / (layer.Max - layer.Min)}%`;
      return label;
    }));
    this.redraw();
  }

  // Returns to the first view, or goes to another, with the scene in the middle.
  reset(to = this.home) {
    const seen = rotate(camera(to), this.scene.points);
    const low = [Infinity, Infinity, Infinity], high = [-Infinity, -Infinity, -Infinity];
    seen.forEach((x, i) => {
      low[i % 3] = Math.min(low[i % 3], x);
      high[i % 3] = Math.max(high[i % 3], x);
    });
    this.view = { ...to, zoom: 1, x: -(low[0] + high[0]) / 2, y: -(low[1] + high[1]) / 2 };
    this.bounds = this.rulers && to.azimuth === 0 && to.elevation === 90 ? { low, high } : null; // of a map with axes
    this.size = [0, 1].map((k) => high[k] - low[k] + (this.bounds ? 0.02 : 0.25));
    this.gutter = this.bounds ? GUTTER : { left: 0, bottom: 0 };
    this.redraw();
  }

  // The pixels per unit at which the first view fills the canvas.
  get fit() {
    const { canvas, gutter, size } = this;
    return Math.max(Math.min((canvas.clientWidth - gutter.left) / size[0], (canvas.clientHeight - 2 * gutter.bottom) / size[1]), 1);
  }

  // The pixels by which a wide map stands right of the middle, to leave room for its axis.
  get shift() {
    return Math.max(this.gutter.left - (this.canvas.clientWidth - this.fit * this.size[0]) / 2, 0);
  }

  turn(azimuth, elevation) {
    this.bounds = null;
    this.view.azimuth = ((this.view.azimuth + azimuth + 180) % 360 + 360) % 360 - 180;
    this.view.elevation = Math.max(-90, Math.min(90, this.view.elevation + elevation));
    this.redraw(true);
  }

  move(dx, dy) {
    this.view.x += dx / (this.fit * this.view.zoom);
    this.view.y -= dy / (this.fit * this.view.zoom);
    this.redraw(true);
  }

  // Zooms about a place, or about the middle.
  zoom(factor, place) {
    const dx = place ? place.x - this.canvas.clientWidth / 2 - this.shift : 0, dy = place ? place.y - this.canvas.clientHeight / 2 : 0;
    this.move(-dx, -dy);
    this.view.zoom = Math.max(0.3, Math.min(100, this.view.zoom * factor));
    this.move(dx, dy);
  }

  // Draws at the next frame: coarsely while the view moves, and finely once it rests.
  redraw(moving = false) {
    const viewer = byId("viewer");
    viewer.ariaBusy = "true";
    clearTimeout(this.rest);
    cancelAnimationFrame(this.frame);
    this.frame = requestAnimationFrame(() => {
      const { view, fit } = this;
      const scale = fit * view.zoom, shown = { ...view, fit, scale, x: view.x + this.shift / scale };
      this.renderer.draw(shown, this.field.layers.get(this.layerKey), {
        density: moving ? 1 : Math.min(Math.max(2, devicePixelRatio), 3),
        shading: byId("shading").checked,
        sensors: byId("sensors").checked,
      });
      const ticks = this.bounds && drawRulers(this.renderer, this.rulers, this.bounds, shown);
      viewer.classList.toggle("ruled", Boolean(ticks));
      this.canvas.ariaDescription = ticks ? this.rulers.map((r, k) => `${r.Name}: ${ticks[k].map((t) => t.label).join(", ")}`).join("; ") : null;
      byId("view").textContent = `--azimuth ${Math.round(view.azimuth)} --elevation ${Math.round(view.elevation)}`;
      this.point(this.pointer);
      if (moving) this.rest = setTimeout(() => this.redraw(), 200);
      else viewer.ariaBusy = "false";
    });
  }

  // Shows the values at the vertex under a place, if there is one.
  point(place) {
    this.pointer = place;
    const probe = byId("probe"), vertex = place ? this.renderer.pick(place.x, place.y) : -1;
    probe.hidden = vertex < 0;
    if (probe.hidden) return;
    const { layers } = this.field, value = (key) => valueAt(layers.get(key), vertex);
    probe.textContent = [
      `${layers.get(this.layerKey).Name}: ${value(this.layerKey)}`,
      `mean ${value("mean")}, sd ${value("sd")}`,
      `95% band ${value("lower")} to ${value("upper")}`,
      ...layers.has("truth") ? [`truth ${value("truth")}`] : [],
      `${this.field.symbol} at row ${this.scene.rows[vertex]}`,
    ].join("\n");
    const beside = (at, size, room) => `${Math.max(0, at + 14 + size < room ? at + 14 : at - 14 - size)}px`;
    probe.style.left = beside(place.x, probe.offsetWidth, byId("viewer").clientWidth);
    probe.style.top = beside(place.y, probe.offsetHeight, byId("viewer").clientHeight);
  }
}
