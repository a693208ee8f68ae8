// Draws the scene through a depth buffer on a plain canvas, so no graphics processor is needed. The camera and the
// light are those of the package figure.

// Returns the directions right, up and towards the viewer.
function camera(view) {
  const a = view.azimuth * Math.PI / 180, e = view.elevation * Math.PI / 180;
  const sinA = Math.sin(a), cosA = Math.cos(a), sinE = Math.sin(e), cosE = Math.cos(e);
  return [cosA, sinA, 0, -sinA * sinE, cosA * sinE, cosE, sinA * cosE, -cosA * cosE, sinE];
}

function rotate(m, triples, into = new Float32Array(triples.length)) {
  for (let i = 0; i < triples.length; i += 3) {
    const x = triples[i], y = triples[i + 1], z = triples[i + 2];
    into[i] = m[0] * x + m[1] * y + m[2] * z;
    into[i + 1] = m[3] * x + m[4] * y + m[5] * z;
    into[i + 2] = m[6] * x + m[7] * y + m[8] * z;
  }
  return into;
}

// Returns unit normals, and NaN for a vertex without a triangle.
function vertexNormals({ points: p, triangles }) {
  const normals = new Float32Array(p.length);
  for (let t = 0; t < triangles.length; t += 3) {
    const a = 3 * triangles[t], b = 3 * triangles[t + 1], c = 3 * triangles[t + 2];
    const ux = p[b] - p[a], uy = p[b + 1] - p[a + 1], uz = p[b + 2] - p[a + 2];
    const vx = p[c] - p[a], vy = p[c + 1] - p[a + 1], vz = p[c + 2] - p[a + 2];
    const x = uy * vz - uz * vy, y = uz * vx - ux * vz, z = ux * vy - uy * vx;
    for (const i of [a, b, c]) {
      const side = normals[i] * x + normals[i + 1] * y + normals[i + 2] * z < 0 ? -1 : 1;
      normals[i] += side * x;
      normals[i + 1] += side * y;
      normals[i + 2] += side * z;
    }
  }
  for (let i = 0; i < normals.length; i += 3) {
    const length = Math.hypot(normals[i], normals[i + 1], normals[i + 2]);
    for (let k = 0; k < 3; k++) normals[i + k] /= length;
  }
  return normals;
}

const FAR = -2;

class Renderer {
  constructor(canvas, scene) {
    this.canvas = canvas;
    this.context = canvas.getContext("2d");
    this.scene = scene;
    this.normals = vertexNormals(scene);
    this.seen = new Float32Array(scene.points.length); // x and y in samples, and depth
    this.turned = new Float32Array(scene.points.length);
    this.light = new Float32Array(scene.rows.length);
  }

  // Draws with density samples for each pixel of the page's layout. view.scale is such pixels per unit of the scene,
  // and view.x and view.y shift the picture in units of the scene.
  draw(view, layer, { density, shading, sensors }) {
    this.resize(density);
    this.layer = layer;
    this.image.data.fill(0);
    this.depth.fill(FAR);
    this.owner.fill(-1);

    const { scene, light } = this, m = camera(view), n = rotate(m, this.normals, this.turned);
    this.place(view, rotate(m, scene.points, this.seen));
    for (let v = 0; v < light.length; v++) {
      const lit = (n[3 * v + 2] < 0 ? -1 : 1) * (n[3 * v + 2] - 0.3 * n[3 * v] + 0.4 * n[3 * v + 1]);
      light[v] = shading && !Number.isNaN(lit) ? 0.55 + 0.45 * Math.max(lit, 0) : 1;
      if (Number.isNaN(lit)) this.dot(v, scene.dotRadius * Math.sqrt(view.scale * view.fit) * density, shading);
    }
    for (let t = 0; t < scene.triangles.length; t += 3) {
      this.triangle(scene.triangles[t], scene.triangles[t + 1], scene.triangles[t + 2]);
    }
    this.context.putImageData(this.image, 0, 0);
    for (const feature of scene.features) this.trace(feature, this.place(view, rotate(m, feature.ends)));
    if (sensors) this.mark(this.place(view, rotate(m, scene.sensors)), Math.sqrt(view.scale * view.fit) / 250);
  }

  resize(density) {
    const width = Math.max(1, Math.round(this.canvas.clientWidth * density));
    const height = Math.max(1, Math.round(this.canvas.clientHeight * density));
    this.density = density;
    if (width === this.width && height === this.height) return;
    this.canvas.width = this.width = width;
    this.canvas.height = this.height = height;
    this.image = this.context.createImageData(width, height);
    this.depth = new Float32Array(width * height);
    this.owner = new Int32Array(width * height); // the vertex that each sample is nearest to
  }

  place(view, triples) {
    const scale = view.scale * this.density;
    for (let i = 0; i < triples.length; i += 3) {
      triples[i] = this.width / 2 + scale * (triples[i] + view.x) - 0.5;
      triples[i + 1] = this.height / 2 - scale * (triples[i + 1] + view.y) - 0.5;
    }
    return triples;
  }

  // Returns a vertex's place in the palette, or NaN.
  shade(v) {
    const step = this.layer.steps[v];
    return step > TOP ? NaN : step * 255 / TOP;
  }

  plot(i, z, shade, light, vertex) {
    const pixels = this.image.data, colors = this.layer.colors, c = 3 * (shade + 0.5 | 0), known = !Number.isNaN(shade);
    this.depth[i] = z;
    this.owner[i] = vertex;
    pixels[4 * i] = light * (known ? colors[c] : 154);
    pixels[4 * i + 1] = light * (known ? colors[c + 1] : 154);
    pixels[4 * i + 2] = light * (known ? colors[c + 2] : 154);
    pixels[4 * i + 3] = 255;
  }

  triangle(a, b, c) {
    const { seen, depth, light, width } = this;
    const ax = seen[3 * a], ay = seen[3 * a + 1], bx = seen[3 * b], by = seen[3 * b + 1], cx = seen[3 * c], cy = seen[3 * c + 1];
    const left = Math.max(Math.ceil(Math.min(ax, bx, cx)), 0), right = Math.min(Math.floor(Math.max(ax, bx, cx)), width - 1);
    const top = Math.max(Math.ceil(Math.min(ay, by, cy)), 0), bottom = Math.min(Math.floor(Math.max(ay, by, cy)), this.height - 1);
    const area = (bx - ax) * (cy - ay) - (by - ay) * (cx - ax);
    if (left > right || top > bottom || area === 0) return;

    // v and w are the barycentric weights of b and c.
    const vx = (cy - ay) / area, vy = (ax - cx) / area, wx = (ay - by) / area, wy = (bx - ax) / area;
    const shadeA = this.shade(a), shadeB = this.shade(b), shadeC = this.shade(c);
    for (let y = top; y <= bottom; y++) {
      for (let x = left; x <= right; x++) {
        const v = (x - ax) * vx + (y - ay) * vy, w = (x - ax) * wx + (y - ay) * wy, u = 1 - v - w;
        if (u < -1e-9 || v < -1e-9 || w < -1e-9) continue;
        const z = u * seen[3 * a + 2] + v * seen[3 * b + 2] + w * seen[3 * c + 2];
        if (z <= depth[y * width + x]) continue;
        this.plot(y * width + x, z, u * shadeA + v * shadeB + w * shadeC, u * light[a] + v * light[b] + w * light[c],
          u > v && u > w ? a : v > w ? b : c);
      }
    }
  }

  // Calls visit with the index and the offset of each sample within a distance of a place.
  around(x, y, radius, visit) {
    for (let j = Math.max(Math.ceil(y - radius), 0); j <= Math.min(y + radius, this.height - 1); j++) {
      for (let i = Math.max(Math.ceil(x - radius), 0); i <= Math.min(x + radius, this.width - 1); i++) {
        const off = ((i - x) ** 2 + (j - y) ** 2) / radius ** 2;
        if (off <= 1) visit(j * this.width + i, off);
      }
    }
  }

  dot(v, radius, shading) {
    const z = this.seen[3 * v + 2];
    this.around(this.seen[3 * v], this.seen[3 * v + 1], Math.max(radius, 1), (i, off) => {
      if (z > this.depth[i]) this.plot(i, z, this.shade(v), shading ? 1 - 0.3 * off : 1, v);
    });
  }

  // Reports whether the surface is in front of the point that starts at i.
  hides(triples, i) {
    let front = Infinity;
    this.around(triples[i], triples[i + 1], 1.2, (sample) => {
      if (this.depth[sample] > FAR) front = Math.min(front, this.depth[sample]);
    });
    return front < Infinity && triples[i + 2] < front - 0.02;
  }

  // Draws a feature's segments, and a dot for each that has no length.
  trace(feature, ends) {
    const { context, density } = this, lines = new Path2D(), dots = new Path2D();
    let last = -1;
    for (let i = 0; i < ends.length; i += 6) {
      if (this.hides(ends, i) || this.hides(ends, i + 3)) continue;
      const [x, y, toX, toY] = [i, i + 1, i + 3, i + 4].map((k) => ends[k] + 0.5);
      if (feature.Points) {
        dots.moveTo(x + 7 * density, y);
        dots.arc(x, y, 7 * density, 0, 2 * Math.PI);
        continue;
      }
      if (last < 0 || ends[last] !== ends[i] || ends[last + 1] !== ends[i + 1]) lines.moveTo(x, y); // else dashes run on
      lines.lineTo(toX, toY);
      last = i + 3;
    }
    context.save();
    Object.assign(context, { lineJoin: "round", fillStyle: feature.Color, strokeStyle: "white", lineWidth: 6 * density });
    context.stroke(lines);
    context.lineWidth = 2 * density;
    context.stroke(dots);
    context.fill(dots);
    Object.assign(context, { strokeStyle: feature.Color, lineWidth: 4 * density });
    context.setLineDash(feature.Dashed ? [8 * density, 5 * density] : []);
    context.stroke(lines);
    context.restore();
  }

  // Marks the sensors that are not behind the surface.
  mark(sensors, size) {
    const { context } = this;
    const radius = this.density * Math.max(Math.min(size * 55 / Math.sqrt(sensors.length / 3), 4), 1);
    context.fillStyle = "white";
    context.strokeStyle = "#1f2430";
    context.lineWidth = radius / 3;
    for (let i = 0; i < sensors.length; i += 3) {
      if (this.hides(sensors, i)) continue;
      context.beginPath();
      context.arc(sensors[i] + 0.5, sensors[i + 1] + 0.5, radius, 0, 2 * Math.PI);
      context.fill();
      context.stroke();
    }
  }

  // Returns the vertex shown at a place on the canvas, or -1.
  pick(x, y) {
    const i = Math.floor(x * this.density), j = Math.floor(y * this.density);
    return i >= 0 && i < this.width && j >= 0 && j < this.height ? this.owner[j * this.width + i] : -1;
  }
}
