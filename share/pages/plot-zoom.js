// ---- The cursor and the zoom, by mouse and by keyboard. A point is an op and an address.

const OPS_MIN = 4,
  BYTES_MIN = 64; // in a view
let plot = null,
  anchor = null; // the one that is shown, and the point at which a drag began

function pointText({op, address, isOffMap}) {
  const column = plot.columns.find(each => op <= each.to) || plot.columns[plot.columns.length - 1],
    at = Math.floor(address);
  const what = at >= column.heap ? "past the break" : plot.source.describe(column, at);
  return (
    `After op ${count(column.op)}: ${count(column.live)} bytes live in a heap of ${count(column.heap)}. ` +
    (isOffMap ? "" : `At address ${count(at)} (0x${at.toString(16)}): ${what}.`)
  );
}

function showCursor(point, isVisible) {
  plot.cursor = point;
  byId("pointer").textContent = pointText(point);
  byId("cursor").hidden = !isVisible;
  Object.assign(byId("cursor").style, {
    left: xOf(plot, point.op) + "px",
    top: yOf(plot, point.address) + "px"
  });
}

function zoomText() {
  if (!plot.picture.blocks) return "";
  if (!plot.picture.header) return "The headers and free blocks of this allocator are not known.";
  return showsHeaders(plot.picture, plot.view, plot.map)
    ? "Headers and free blocks are shown."
    : "Zoom in on addresses to see headers and free blocks.";
}

function showView(view) {
  plot.view = view;
  drawPlot(plot);
  const {op, address} = plot.cursor;
  plot.cursor = {
    op: clamp(op, view.first + 0.5, view.last - 0.5),
    address: clamp(address, view.low, view.high - 1)
  };
  byId("zoom-note").textContent = zoomText();
  if (!byId("cursor").hidden) showCursor(plot.cursor, true);
}

// A range of some length around a middle, moved so that it lies between 0 and an end.
function rangeAround(middle, length, end) {
  const whole = Math.min(end, Math.round(length)),
    start = clamp(Math.round(middle - whole / 2), 0, end - whole);
  return [start, start + whole];
}

function zoomAround({op, address}, factor) {
  const {view, whole} = plot;
  const [first, last] = rangeAround(
    op,
    Math.max(OPS_MIN, (view.last - view.first) * factor),
    whole.last
  );
  const [low, high] = rangeAround(
    address,
    Math.max(BYTES_MIN, (view.high - view.low) * factor),
    whole.high
  );
  showView({first, last, low, high});
}

function zoomAtCursor(factor) {
  showCursor(plot.cursor, true);
  zoomAround(plot.cursor, factor);
}

// The view follows a cursor that leaves it.
function moveCursor(right, up, stops) {
  const {view, whole, cursor} = plot,
    stride = length => Math.max(1, length / stops);
  const point = {
    op: clamp(cursor.op + right * stride(view.last - view.first), 0.5, whole.last - 0.5),
    address: clamp(cursor.address + up * stride(view.high - view.low), 0, whole.high - 1)
  };
  showCursor(point, true);
  if (
    point.op < view.first ||
    point.op > view.last ||
    point.address < view.low ||
    point.address >= view.high
  )
    zoomAround(point, 1);
}

function onKey(event) {
  const arrow = {ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, 1], ArrowDown: [0, -1]}[
    event.key
  ];
  const factor = {"+": 0.5, "=": 0.5, "-": 2}[event.key];
  if (event.ctrlKey || event.metaKey || event.altKey) return;
  if (arrow) moveCursor(...arrow, event.shiftKey ? 400 : 40);
  else if (factor) zoomAtCursor(factor);
  else if (event.key === "0") showView(plot.whole);
  else return;
  event.preventDefault();
}

// ---- The mouse

function pointOf({offsetX: x, offsetY: y}) {
  const {view, map} = plot;
  return {
    x,
    y,
    isOffMap: y < map.top || y > map.top + map.height,
    op: view.first + (view.last - view.first) * clamp((x - map.left) / map.width, 0, 1),
    address: view.high - (view.high - view.low) * clamp((y - map.top) / map.height, 0, 1)
  };
}

// A drag that is mostly along one axis leaves the other as it is.
function viewBetween(a, b) {
  const isWide = Math.abs(a.x - b.x) > 6,
    isTall = Math.abs(a.y - b.y) > 6 && !(a.isOffMap && b.isOffMap),
    view = {...plot.view};
  if (isWide)
    [view.first, view.last] = [Math.floor(Math.min(a.op, b.op)), Math.ceil(Math.max(a.op, b.op))];
  if (isTall)
    [view.low, view.high] = [
      Math.floor(Math.min(a.address, b.address)),
      Math.ceil(Math.max(a.address, b.address))
    ];
  return (isWide || isTall) && view.first < view.last && view.low < view.high ? view : null;
}

function showRange(view) {
  byId("range").hidden = !view;
  if (!view) return;
  const left = xOf(plot, view.first),
    top = yOf(plot, view.high);
  Object.assign(byId("range").style, {
    left: left + "px",
    width: xOf(plot, view.last) - left + "px",
    top: top + "px",
    height: yOf(plot, view.low) - top + "px"
  });
}

function setUpZoom() {
  const canvas = byId("canvas");
  canvas.onpointerdown = event => {
    anchor = pointOf(event);
    canvas.setPointerCapture(event.pointerId);
  };
  // A click places the cursor. Pointing only says what is there.
  canvas.onpointermove = event => {
    byId("pointer").textContent = pointText(pointOf(event));
    showRange(anchor && viewBetween(anchor, pointOf(event)));
  };
  canvas.onpointerup = canvas.onpointercancel = event => {
    const point = anchor && event.type === "pointerup" && pointOf(event),
      view = point && viewBetween(anchor, point);
    anchor = null;
    showRange(null);
    if (point)
      showCursor(
        view ? {op: (view.first + view.last) / 2, address: (view.low + view.high) / 2} : point,
        !view
      );
    if (view) showView(view);
  };
  canvas.onkeydown = onKey;
  canvas.onfocus = () => showCursor(plot.cursor, true);
  canvas.ondblclick = byId("whole").onclick = () => showView(plot.whole);
  byId("zoom-in").onclick = () => zoomAtCursor(0.5);
  byId("zoom-out").onclick = () => zoomAtCursor(2);
  window.onresize = matchMedia("(prefers-color-scheme: dark)").onchange = () =>
    plot && showView(plot.view);
}

// The cursor starts in the middle of the heap at its peak.
function showPicture({trace, picture}) {
  const whole = {
    first: 0,
    last: picture.ops,
    low: 0,
    high: trace.heap_bytes || picture.rows * picture.row_bytes
  };
  const peak = picture.live.indexOf(Math.max(...picture.live));
  plot = {
    trace,
    picture,
    whole,
    source: picture.blocks ? blockSource(picture) : gridSource(picture),
    cursor: {op: picture.moments[peak] - 0.5, address: picture.heap[peak] / 2}
  };
  byId("cursor").hidden = true;
  byId("pointer").textContent = "";
  showView(whole);
}
