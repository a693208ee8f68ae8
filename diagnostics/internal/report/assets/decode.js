// Unpacks the scene and its fields. payload.go gives the layout.

const TOP = 65534;
const REACH = 1.25;

function fromBase64(text) {
  const binary = atob(text);
  const bytes = new Uint8Array(binary.length);
  for (let i = 0; i < bytes.length; i++) bytes[i] = binary.charCodeAt(i);
  return bytes;
}

async function decode(payload) {
  const stream = new Response(fromBase64(payload.Packed)).body.pipeThrough(new DecompressionStream("gzip"));
  const bytes = new Uint8Array(await new Response(stream).arrayBuffer());
  let offset = 0;

  function column(n, Type) {
    const values = new Type(n);
    for (let b = 0; b < Type.BYTES_PER_ELEMENT; b++) {
      for (let i = 0; i < n; i++) values[i] |= bytes[offset++] << (8 * b);
    }
    for (let i = 1; i < n; i++) values[i] += values[i - 1];
    return values;
  }

  // Three columns, as one array of triples.
  function triples(n, Type, Result, convert) {
    const result = new Result(3 * n);
    for (let k = 0; k < 3; k++) {
      column(n, Type).forEach((value, i) => { result[3 * i + k] = convert(value, result[3 * i]); });
    }
    return result;
  }
  const positions = (n) => triples(n, Uint16Array, Float32Array, (step) => (2 * step / TOP - 1) * REACH);

  return {
    points: positions(payload.Vertices),
    rows: column(payload.Vertices, Int32Array),
    triangles: triples(payload.Triangles, Int32Array, Int32Array, (corner, first) => first + corner),
    sensors: positions(payload.Sensors),
    features: (payload.Features ?? []).map((feature) => ({ ...feature, ends: positions(feature.Ends) })),
    dotRadius: payload.DotRadius,
    fields: new Map(payload.Fields.map((field) => [field.Key, {
      symbol: field.Symbol,
      layers: new Map(field.Layers.map((layer) => [layer.Key, {
        ...layer,
        colors: fromBase64(payload.Palettes[layer.Palette]),
        steps: column(payload.Vertices, Uint16Array),
      }])),
    }])),
  };
}

// Writes a layer's value at a vertex with four digits, or more if its range is narrow, but none that packing has lost.
function valueAt(layer, vertex) {
  if (layer.steps[vertex] > TOP) return "undefined";
  const range = layer.Max - layer.Min;
  const value = layer.Min + layer.steps[vertex] * range / TOP;
  const kept = Math.floor(Math.log10(Math.abs(value))) - Math.ceil(Math.log10(range / TOP)) + 1;
  const wanted = 4 + Math.max(0, Math.floor(Math.log10(Math.abs(value) / range)));
  return kept < 1 ? "0" : value.toPrecision(Math.min(kept, wanted)).replace(/^-/, "−");
}
