// Draws the axes of a map around what is in sight of it. Lengths are in pixels of the page's layout.

const GUTTER = { left: 84, bottom: 44 };

// Returns round values within a range, at most so many, each with its label.
function roundTicks(low, high, most) {
  const rough = (high - low) / Math.max(most, 1), unit = 10 ** Math.floor(Math.log10(rough));
  const step = unit * [1, 2, 5, 10].find((factor) => factor * unit >= rough), ticks = [];
  const decimals = Math.max(0, -Math.floor(Math.log10(step) + 1e-9));
  for (let i = Math.ceil(low / step); i * step <= high && ticks.length <= most; i++) {
    const value = i * step, plain = decimals <= 6 && Math.abs(value) < 1e9;
    const label = i === 0 ? "0" : plain ? value.toFixed(decimals) : Number(value.toPrecision(12)).toExponential();
    ticks.push({ value, label: label.replaceAll("-", "−") });
  }
  return ticks;
}

// bounds are the scene's least and greatest X and Y. The ticks that were drawn are returned, for each axis.
function drawRulers({ canvas, context, density }, rulers, bounds, view) {
  const width = canvas.clientWidth, height = canvas.clientHeight;
  const toX = (x) => width / 2 + view.scale * (x + view.x), toY = (y) => height / 2 - view.scale * (y + view.y);
  const left = Math.max(toX(bounds.low[0]) - 4, GUTTER.left), right = Math.min(toX(bounds.high[0]) + 4, width - 1);
  const top = Math.max(toY(bounds.high[1]) - 4, 1), bottom = Math.min(toY(bounds.low[1]) + 4, height - GUTTER.bottom);
  if (left >= right || top >= bottom) return [[], []];

  const [east, north] = rulers;
  const xAt = (pixel) => east.Origin + east.Scale * ((pixel - width / 2) / view.scale - view.x);
  const yAt = (pixel) => north.Origin + north.Scale * ((height / 2 - pixel) / view.scale - view.y);
  const ticks = [roundTicks(xAt(left), xAt(right), (right - left) / 70), roundTicks(yAt(bottom), yAt(top), (bottom - top) / 40)];

  context.save();
  context.scale(density, density);
  context.clearRect(0, 0, left, height);
  context.clearRect(0, bottom, width, height);
  Object.assign(context, { strokeStyle: "#5b6372", fillStyle: "#1f2430", lineWidth: 1, font: "12px system-ui, sans-serif" });
  context.strokeRect(left, top, right - left, bottom - top);
  Object.assign(context, { textAlign: "center", textBaseline: "top" });
  for (const { value, label } of ticks[0]) {
    const x = toX((value - east.Origin) / east.Scale);
    context.fillRect(x - 0.5, bottom, 1, 4);
    context.fillText(label, x, bottom + 7);
  }
  context.fillText(east.Name, (left + right) / 2, bottom + 24);
  Object.assign(context, { textAlign: "right", textBaseline: "middle" });
  let widest = 0;
  for (const { value, label } of ticks[1]) {
    const y = toY((value - north.Origin) / north.Scale);
    context.fillRect(left - 4, y - 0.5, 4, 1);
    context.fillText(label, left - 7, y);
    widest = Math.max(widest, context.measureText(label).width);
  }
  context.translate(Math.max(left - widest - 20, 7), (top + bottom) / 2);
  context.rotate(-Math.PI / 2);
  context.textAlign = "center";
  context.fillText(north.Name, 0, 0);
  context.restore();
  return ticks;
}
