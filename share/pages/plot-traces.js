// ---- The table of the traces, and the text about the one that is chosen.

const CAUSES = {
  alignment: "alignment",
  overhead: "overhead",
  holes: "holes",
  unused_end: "never used at the end",
  growth_after_peak: "growth after the peak"
};
const percent = share => (100 * share).toFixed(1) + "%";

// The first `names` cells of a row are names, and the rest are figures.
function addRow(parent, tag, texts, names) {
  const row = add(parent, "tr");
  texts.forEach((text, i) => add(row, tag, text, i < names ? "name" : ""));
  return row;
}

function failureText({ops, error}) {
  const where =
    (error.line ? ` at line ${error.line} of the trace` : "") +
    (error.when ? ` (${error.when})` : "");
  return `${ops ? "It fails" : "It could not be read"}${where}: ${error.message}`;
}

function summaryText({util, peak_bytes, heap_bytes, last_growth: last}) {
  const cause = last.op_number
    ? `op ${count(last.op_number)} (trace line ${last.line}: ${last.op})`
    : "init";
  return (
    `Utilization ${percent(util)}: ${bytes(peak_bytes)} live at most, in a heap of ${bytes(heap_bytes)}. ` +
    `The final size was set by ${cause}.`
  );
}

function showReduction({blocks, block_count, columns, rows, command}) {
  const note = byId("reduced");
  note.hidden = Boolean(blocks) || !block_count;
  note.textContent =
    `This picture is reduced to ${columns} by ${rows} cells, so a zoom shows no blocks or headers. ` +
    `The trace has ${count(block_count)} blocks, and a page has room for ${count(data.blocks_max)} in all. ` +
    (command ? "For the full picture:" : "Only a shorter trace can be shown in full.");
  if (command) add(note, "code", command);
}

function showWaste(trace) {
  byId("waste").replaceChildren();
  if (!trace.waste) return;
  const table = add(byId("waste"), "table");
  const causes = Object.entries(CAUSES).map(([key, name]) => [
    name + (!trace.waste_is_exact && ["overhead", "holes"].includes(key) ? " (estimate)" : ""),
    trace.waste[key]
  ]);
  addRow(table, "th", ["The heap", "bytes", "share"], 1);
  for (const [name, size] of [["live at the peak", trace.peak_bytes], ...causes])
    addRow(table, "td", [name, count(size), percent(size / trace.heap_bytes)], 1);
}

function choose(entry) {
  const {results, trace, picture} = entry;
  for (const other of entries) {
    other.row.classList.toggle("is-chosen", other === entry);
    other.button.tabIndex = other === entry ? 0 : -1;
    other.button.setAttribute("aria-pressed", other === entry);
  }
  byId("name").textContent =
    `${trace.name} on ${results.source ? fileName(results.source) : results.allocator}`;
  byId("summary").textContent = trace.valid ? summaryText(trace) : failureText(trace);
  byId("report").textContent = trace.error?.blame?.report;
  byId("report").hidden = byId("about-report").hidden = !trace.error?.blame;
  byId("figure").hidden = byId("about").hidden = !picture;
  showWaste(trace);
  plot = null;
  if (!picture) return;
  showReduction(picture);
  showPicture(entry);
}

// The up and down arrows choose the trace before and the one after.
function addTraceRow(body, entry, i, hasOthers) {
  const {results, trace} = entry;
  const figures = trace.valid
    ? [percent(trace.util), bytes(trace.heap_bytes)]
    : [trace.ops ? "fails" : "not read", ""];
  entry.row = addRow(
    body,
    "td",
    ["", ...(hasOthers ? [results.allocator] : []), ...figures],
    1 + hasOthers
  );
  entry.row.classList.toggle("fails", !trace.valid);
  entry.button = add(entry.row.firstChild, "button", trace.name);
  entry.row.onclick = () => choose(entry);
  entry.button.onkeydown = event => {
    const other = entries[i + {ArrowUp: -1, ArrowDown: 1}[event.key]];
    if (!other) return;
    event.preventDefault();
    other.button.focus();
    choose(other);
  };
}

function showTraces() {
  const table = add(byId("traces"), "table"),
    hasOthers = new Set(entries.map(entry => entry.results)).size > 1;
  addRow(
    add(table, "thead"),
    "th",
    ["trace", ...(hasOthers ? ["allocator"] : []), "utilization", "heap"],
    1 + hasOthers
  );
  const body = add(table, "tbody");
  entries.forEach((entry, i) => addTraceRow(body, entry, i, hasOthers));
}

function showKey() {
  const colours = [
    ...CLASSES.map((name, i) => [name, `size-${i}`]),
    ["header", "ink"],
    ["free block", "free"],
    ["used, with no payload", "idle"]
  ];
  for (const [name, colour] of colours) {
    const item = add(byId("key"), "span");
    add(item, "i").style.background = `var(--${colour})`;
    item.append(name);
  }
}

// Of the traces that fail, one with a report comes first.
const rankOf = ({trace}) => (trace.valid ? trace.util : trace.error.blame ? -2 : -1);
const entries = readEntries().sort((a, b) => rankOf(a) - rankOf(b));

showKey();
showTraces();
setUpZoom();
if (entries.length) choose(entries[0]);
else document.querySelector("section").textContent = "No trace has a heap that the driver can see.";
