// ---- Drawing. A plot is a trace's entry with its view, its columns, and where its two panels lie.

const FONT = "12px system-ui, sans-serif",
  CANVAS_HEIGHT = 436;
const pen = byId("canvas").getContext("2d");

// The colours are the style sheet's, so they follow the dark mode.
function readColours() {
  const style = getComputedStyle(document.documentElement);
  const names = [
    "ink",
    "paper",
    "rule",
    "alarm",
    "amber",
    "focus",
    "unused",
    "live",
    "free",
    "idle",
    ...CLASSES.map((_, i) => `size-${i}`)
  ];
  return Object.fromEntries(names.map(name => [name, style.getPropertyValue("--" + name)]));
}

// The canvas is drawn at its real size, so its text is as large in a narrow window as in a wide
// one.
function panelsFor(canvasWidth) {
  const left = 70,
    width = Math.max(40, canvasWidth - left - 4);
  return {map: {left, width, top: 36, height: 260}, chart: {left, width, top: 322, height: 90}};
}

const xOf = ({view, map}, op) =>
  map.left + (map.width * (op - view.first)) / (view.last - view.first);
const yOf = ({view, map}, address) =>
  map.top + (map.height * (view.high - address)) / (view.high - view.low);

// Edges fall on whole pixels, so that neighbours neither overlap nor leave a seam.
function fillBox(colour, panel, left, right, top, bottom) {
  const scale = pen.getTransform().a;
  const snap = (n, start, length) => Math.round(clamp(n, start, start + length) * scale) / scale;
  const x = snap(left, panel.left, panel.width),
    y = snap(top, panel.top, panel.height);
  pen.fillStyle = colour;
  pen.fillRect(
    x,
    y,
    snap(right, panel.left, panel.width) - x,
    snap(bottom, panel.top, panel.height) - y
  );
}

function drawColumn(plot, colours, column) {
  const {map, chart} = plot,
    left = xOf(plot, column.from),
    right = xOf(plot, column.to),
    floor = chart.top + chart.height;
  const onMap = (colour, {low, high}) =>
    fillBox(colours[colour], map, left, right, yOf(plot, high), yOf(plot, low));
  const onChart = (colour, size) =>
    fillBox(
      colours[colour],
      chart,
      left,
      right,
      floor - (chart.height * size) / plot.whole.high,
      floor
    );
  onChart("unused", column.heap);
  onChart("live", column.live);
  onMap("unused", {low: 0, high: column.heap});
  for (const part of column.parts) {
    pen.globalAlpha = Math.min(1, part.fill);
    onMap(`size-${part.kind}`, part);
  }
  pen.globalAlpha = 1;
  for (const part of column.details || []) onMap(part.colour, part);
}

function drawScales(plot, colours) {
  const {view, map, chart} = plot,
    most = plot.whole.high,
    isClose = view.high - view.low < most / 8;
  pen.fillStyle = colours.ink;
  pen.strokeStyle = colours.rule;
  pen.textAlign = "right";
  for (const part of [0, 0.5, 1]) {
    const address = Math.round(view.low + (view.high - view.low) * part);
    pen.fillText(
      isClose ? count(address) : bytes(address),
      map.left - 4,
      map.top + map.height * (1 - part) + 4,
      map.left - 4
    );
    pen.fillText(
      bytes(most * part),
      chart.left - 4,
      chart.top + chart.height * (1 - part) + 4,
      chart.left - 4
    );
  }
  for (const panel of [map, chart])
    pen.strokeRect(panel.left, panel.top, panel.width, panel.height);
  const parts = map.width > 480 ? [0, 0.25, 0.5, 0.75, 1] : [0, 0.5, 1];
  const ops = parts.map(part =>
    Math.max(view.first + 1, Math.round(view.first + (view.last - view.first) * part))
  );
  for (const op of new Set(ops)) {
    const label = "op " + count(op),
      half = pen.measureText(label).width / 2;
    pen.textAlign = "center";
    pen.fillText(
      label,
      Math.min(xOf(plot, op - 0.5), map.left + map.width - half),
      chart.top + chart.height + 17
    );
  }
}

// Each label has a row of its own outside the panels, so it stands on the page's own colour.
function marksOf({trace, picture, map, chart}) {
  const peak = picture.moments[picture.live.indexOf(Math.max(...picture.live))];
  const marks = [{op: peak - 0.5, label: "peak", colour: "focus", y: chart.top - 8}];
  if (trace.valid)
    return [
      ...marks,
      {
        op: Math.max(0, trace.last_growth.op_number - 0.5),
        label: "last growth",
        colour: "ink",
        y: map.top - 7
      }
    ];
  const {op_number, blame} = trace.error;
  marks.push({
    op: picture.ops,
    colour: "alarm",
    y: map.top - 22,
    isSolid: true,
    label: op_number > picture.ops ? `fails at op ${count(op_number)}` : "fails after this run"
  });
  const when = blame?.op_number ? `op ${count(blame.op_number)}` : "init";
  if (blame && blame.op_number !== op_number && !picture.is_before_fault)
    marks.push({
      op: Math.max(0, blame.op_number - 0.5),
      colour: "amber",
      y: map.top - 7,
      label: `first fault: ${when}, ${fileName(blame.file)}:${blame.line}`
    });
  return marks;
}

function drawMarkLine(plot, colours, {op, colour, isSolid}) {
  pen.strokeStyle = colours[colour];
  pen.lineWidth = isSolid ? 3 : 1.5;
  pen.setLineDash(isSolid ? [] : [5, 4]);
  pen.beginPath();
  pen.moveTo(xOf(plot, op), plot.map.top - 4);
  pen.lineTo(xOf(plot, op), plot.chart.top + plot.chart.height);
  pen.stroke();
}

function drawMarkLabel(plot, colours, {op, label, colour, y}) {
  const right = plot.map.left + plot.map.width,
    width = Math.min(pen.measureText(label).width, right);
  const left = Math.min(Math.max(xOf(plot, op) - width / 2, plot.map.left), right - width);
  pen.fillStyle = colours.paper;
  pen.fillRect(left - 2, y - 11, width + 4, 14);
  pen.fillStyle = colours[colour];
  pen.textAlign = "left";
  pen.fillText(label, left, y, width);
}

function drawPlot(plot) {
  const canvas = byId("canvas"),
    scale = Math.max(2, devicePixelRatio),
    colours = readColours();
  canvas.style.height = CANVAS_HEIGHT + "px";
  Object.assign(plot, panelsFor(canvas.clientWidth));
  Object.assign(canvas, {width: canvas.clientWidth * scale, height: CANVAS_HEIGHT * scale});
  plot.columns = plot.source.columns(plot.view, plot.map);
  pen.scale(scale, scale);
  pen.font = FONT;
  for (const column of plot.columns) drawColumn(plot, colours, column);
  drawScales(plot, colours);
  const marks = marksOf(plot).filter(({op}) => op >= plot.view.first && op <= plot.view.last);
  for (const mark of marks) drawMarkLine(plot, colours, mark);
  for (const mark of marks) drawMarkLabel(plot, colours, mark);
}
