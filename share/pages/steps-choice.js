// ---- Which pieces are drawn. The rest are folded, and only counted.

const CELL_WIDTH = 45; // the least, in pixels
const FOLD_WIDTH = 72; // about the most
const OP_PLACES = 4; // that are always drawn: the payload that was given, and the blocks of a merge

// A head has a box of its own, above the strip.
const isInStrip = at => at !== undefined && !heads.some(head => head.at === at);

// What the step is about, which is always drawn.
function stepPlacesOf({step, selected, centre}) {
  const next = steps[step.index + 1],
    atIssue = isInFaultOp(step) ? [...fault.words, ...fault.blocks] : [];
  const places = [
    ...accessesOf(step).slice(0, 3),
    ...(step.pointers || []),
    next && next.change,
    selected
  ];
  return [centre, ...places.map(place => place?.at), ...atIssue.filter(at => at >= 0)];
}

// The blocks that an op splits or merges, as they were when it began.
function changedBlocksOf(op) {
  const given = op.before.payloads.filter(payload => payload.id === op.id),
    places = [...given, op.payload ?? []].flat();
  const results = places.flatMap(place => rangeAround(blocksOf(op.after), place.at) ?? []);
  return [
    ...given,
    ...blocksOf(op.before).filter(block => results.some(result => overlaps(result, block)))
  ];
}

// What its op is about, which is drawn if there is room. The writes that are nearest in time come
// first.
function opPlacesOf({state, remarks}) {
  const distance = change => Math.abs(change.time - state.time);
  const written = [...state.op.changes].sort((a, b) => distance(a) - distance(b));
  const remarked = remarks.filter(remark => remark.grade !== "note");
  return [...changedBlocksOf(state.op), ...remarked, ...written].map(place => place.at);
}

const ruler = document.createElement("canvas").getContext("2d");

// In pixels, as the style sheet makes it.
function widthOfCell(cell) {
  const widthIn = (font, text) =>
    Object.assign(ruler, {font: `${font} system-ui, sans-serif`}).measureText(text).width;
  const widths = [
    widthIn("11px", cell.label),
    ...cell.text.split("\n").map(line => widthIn("12px", line))
  ];
  return Math.max(cell.kind || cell.isPayload ? CELL_WIDTH : 0, 10 + Math.max(...widths));
}

// The numbers of the pieces to draw: those two kinds, and then their neighbours in the heap and on
// the lists, until the strip is full.
function choosePieces(view, pieces, width) {
  const numbers = new Map(pieces.map((piece, i) => [piece, i])),
    chosen = new Map();
  const numbersAt = places =>
    places.filter(isInStrip).flatMap(at => numbers.get(rangeAround(pieces, at)) ?? []);
  const linkedTo = i =>
    numbersAt(
      (chosen.get(i) || [])
        .filter(cell => cell.kind === "link")
        .flatMap(link => targetOf(view.state, link) ?? [])
    );
  let used = FOLD_WIDTH;
  function choose(i, isNeeded) {
    if (chosen.has(i) || !pieces[i]) return true;
    const cells = cellsOf(view, pieces[i]),
      isJoined = other => chosen.has(other) || !pieces[other];
    const more =
      cells.reduce((sum, cell) => sum + widthOfCell(cell), 2) +
      FOLD_WIDTH * (1 - isJoined(i - 1) - isJoined(i + 1));
    if (used + more > width && !isNeeded) return false;
    used += more;
    chosen.set(i, cells);
    return true;
  }
  for (const i of numbersAt(stepPlacesOf(view))) choose(i, true);
  numbersAt(opPlacesOf(view)).forEach((i, rank) => choose(i, rank < OP_PLACES));
  let edges = chosen.size ? [...chosen.keys()] : [-1];
  while (edges.length)
    edges = edges
      .flatMap(i => [i + 1, i - 1, ...linkedTo(i)])
      .filter(i => pieces[i] && !chosen.has(i) && choose(i, false));
  return chosen;
}
