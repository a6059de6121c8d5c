// ---- The strip: the heap in address order, as pieces that are made of cells.
//
// A view is what one step shows: the step, its state, its remarks, and the word that is selected.

const CELL_WIDTH = 54, FOLD_WIDTH = 62; // about, in pixels
const ALL_WIDTH = 100000;               // for which "more blocks" has room
const OP_WORDS = 8, OWN_WORDS = 4;      // that are drawn although they have no part in a block

const isWord = place => place.at !== undefined && place.size <= 8;
const readsOf = step => step.details.filter(detail => detail.kind === "read");
const isInFaultOp = step => Boolean(fault) && step.index >= faultStep.index && step.state.op === faultStep.state.op;

// For a run's last access: its word, the word that has its address, and any that the line read with no value.
function wordsAtIssue(step) {
  if (step.kind !== "attempt") return [];
  const lacking = readsOf(step).filter(read => contentOf(read, step.state.time).lack);
  return [step.source, step, ...lacking].filter(place => place?.at !== undefined);
}

// The step's own write or attempt, and its reads from the last to the first.
const accessesOf = step => [step.change ?? [], wordsAtIssue(step), readsOf(step).reverse()].flat();

// What the step and the user are looking at. The next step's word is there to show its old value.
const wordsInUse = ({step, selected}) => [...accessesOf(step), steps[step.index + 1]?.change, selected].filter(Boolean);

// The words that get a cell wherever they lie: those, and the latest that the op has written.
function looseWordsOf(view) {
  const {state} = view, written = state.op.changes.filter(change => change.time <= state.time);
  return [...wordsInUse(view), ...written.slice(-OP_WORDS).reverse()]
    .filter(place => isWord(place) && place.kind !== "user data" && !globalAt(place.at));
}

// The words that still hold what the allocator wrote, in address order.
const keptWordsOf = remembered(state => [...writtenWords.values()].filter(word => {
  const change = latestChange(word, state.time);
  return change && change.kind === "value" && change.at === word.at && change.size === word.size && !globalAt(word.at);
}).sort((a, b) => a.at - b.at));

function withoutOverlaps(places) {
  const kept = [];
  for (const place of places)
    if (!kept.some(other => overlaps(other, place))) kept.push(place);
  return kept.sort((a, b) => a.at - b.at);
}

// ---- Pieces

function piecesOfBlocks(state) {
  const blocks = blocksOf(state), end = Math.min(endOf(state), state.size);
  const pieces = blocks.map(block => ({...block, block, kind: block.isGap ? "gap" : usedText(block.isUsed)}));
  if (format.first && state.size) pieces.unshift({at: 0, size: Math.min(format.first, state.size), kind: "own"});
  if (end < state.size) pieces.push({at: end, size: state.size - end, kind: "own"});
  return pieces;
}

// With no format, each payload and each word is a piece, and so is the space between two.
function piecesOfWords(state, looseWords) {
  const inHeap = place => place.at >= 0 && place.at < state.size && !rangeAround(state.payloads, place.at);
  const loose = withoutOverlaps(looseWords);
  const words = [...loose, ...keptWordsOf(state).filter(word => !loose.some(other => overlaps(other, word)))];
  const found = [...state.payloads.map(payload => ({...payload, kind: "used"})),
                 ...words.filter(inHeap).map(({at, size}) => ({at, size, kind: "own"}))];
  const pieces = [];
  let end = 0;
  for (const piece of [...found.sort((a, b) => a.at - b.at), {at: state.size, size: 0}]) {
    if (piece.at > end) pieces.push({at: end, size: piece.at - end, kind: "space"});
    if (piece.size) pieces.push(piece);
    end = Math.max(end, piece.at + piece.size);
  }
  return pieces;
}

function piecesOf(view) {
  const {state, looseWords} = view;
  const outside = withoutOverlaps(looseWords.filter(word => word.at < 0 || word.at >= state.size));
  const pieces = format.known ? piecesOfBlocks(state) : piecesOfWords(state, looseWords);
  return [...pieces, ...outside.map(({at, size}) => ({at, size, kind: "outside"}))].sort((a, b) => a.at - b.at);
}

// The allocator's own bytes show all that it has written there, unless that is a lot.
function wordsOfPiece(view, piece) {
  const {state} = view, isInside = word => word.at >= piece.at && word.at < piece.at + piece.size;
  const isOwn = piece.kind === "own" || (piece.block && isOwnBlock(state, piece.block));
  const own = isOwn ? keptWordsOf(state).filter(isInside) : [];
  const others = [...view.looseWords.filter(isInside), ...(own.length <= OWN_WORDS || view.showsAll ? own : [])];
  const roles = piece.block ? wordsOfBlockIn(state, piece.block) : wordsOutsideBlocks(state).filter(isInside);
  return withoutOverlaps([...roles, ...others.map(place => wordAt(state, place))]);
}

// The words, and the spaces between them. A space of a few bytes is left out unless it has payload.
function cellsOf(view, piece) {
  const cells = [], payloads = piece.payloads || view.state.payloads.filter(payload => payload.at === piece.at);
  let end = piece.at;
  for (const word of [...wordsOfPiece(view, piece), {at: piece.at + piece.size, size: 0}]) {
    const space = {at: end, size: word.at - end};
    space.payloads = payloads.filter(payload => overlaps(payload, space));
    if (space.size > 0 && (space.size >= 8 || space.payloads.length || space.size === piece.size)) cells.push(space);
    if (word.size) cells.push(word);
    end = word.at + word.size;
  }
  return cells;
}

// ---- Which pieces are drawn

// A head has a box of its own, above the strip.
const isInStrip = at => at !== undefined && !heads.some(head => head.at === at);

// What the step is about, which is always drawn.
function stepPlacesOf({step, selected, centre}) {
  const next = steps[step.index + 1], atIssue = isInFaultOp(step) ? [...fault.words, ...fault.blocks] : [];
  const places = [...accessesOf(step).slice(0, 3), ...step.pointers || [], next && next.change, selected];
  return [centre, ...places.map(place => place?.at), ...atIssue.filter(at => at >= 0)];
}

// What its op is about, which is drawn if there is room. The writes that are nearest in time come first.
function opPlacesOf({state, remarks}) {
  const distance = change => Math.abs(change.time - state.time);
  const written = [...state.op.changes].sort((a, b) => distance(a) - distance(b));
  const given = state.op.before.payloads.filter(payload => payload.id === state.op.id);
  return [...remarks.filter(remark => remark.grade === "wrong"), ...given, ...written].map(place => place.at);
}

// The numbers of the pieces to draw: those two kinds, and then their neighbours in the heap and on
// the lists, until the strip is full.
function choosePieces(view, pieces, width) {
  const numbers = new Map(pieces.map((piece, i) => [piece, i])), chosen = new Map();
  const numbersAt = places => places.filter(isInStrip).flatMap(at => numbers.get(rangeAround(pieces, at)) ?? []);
  const linkedTo = i => numbersAt((chosen.get(i) || []).filter(cell => cell.kind === "link")
                                    .flatMap(link => targetOf(view.state, link) ?? []));
  let used = FOLD_WIDTH;
  function choose(i, isNeeded) {
    if (chosen.has(i) || !pieces[i]) return true;
    const cells = cellsOf(view, pieces[i]), isJoined = other => chosen.has(other) || !pieces[other];
    const more = CELL_WIDTH * cells.length + FOLD_WIDTH * (1 - isJoined(i - 1) - isJoined(i + 1));
    if (used + more > width && !isNeeded) return false;
    used += more;
    chosen.set(i, cells);
    return true;
  }
  for (const i of numbersAt(stepPlacesOf(view))) choose(i, true);
  for (const i of numbersAt(opPlacesOf(view))) choose(i, !chosen.size);
  let edges = chosen.size ? [...chosen.keys()] : [-1];
  while (edges.length)
    edges = edges.flatMap(i => [i + 1, i - 1, ...linkedTo(i)]).filter(i => pieces[i] && !chosen.has(i) && choose(i, false));
  return chosen;
}

// ---- Drawing

// A button that selects a word. Its key lets it keep the focus when it is drawn again.
function addWord(parent, view, word, key, className) {
  const {step, state} = view, button = add(parent, "button", "", `word ${className}`);
  const isHere = place => place && overlaps(place, word);
  const remark = view.remarks.find(each => isHere(each) && !each.isOfBlock);
  const isAtIssue = wordsAtIssue(step).some(isHere) || (isInFaultOp(step) && fault.words.some(at => isHere({at, size: 1})));
  button.classList.toggle("is-written", Boolean(isHere(step.change)));
  button.classList.toggle("is-read", readsOf(step).some(isHere));
  button.classList.toggle("is-selected", Boolean(isHere(view.selected)));
  if (isAtIssue || remark) button.classList.add(isAtIssue ? "wrong" : remark.grade);
  Object.assign(button.dataset, {key: `${key} ${word.at}`, at: word.at, size: word.size});
  button.setAttribute("aria-label", button.title = `${word.name}: ${textOf(state, word)}`);
  button.onclick = () => select(word);
  return button;
}

// A value is broken into short lines, so that a cell is narrow.
function cellText(text) {
  if (text.startsWith("size")) return text.replaceAll(", ", "\n");
  return text.startsWith("0x") ? text.replace(/(.+)(.{8})$/, "$1\n$2") : text.replace(" ", "\n");
}

function drawWordCell(parent, view, word) {
  const cell = addWord(parent, view, word, "cell", word.isLeftOver ? "cell is-left-over" : "cell");
  add(cell, "span", word.label, "label");
  add(cell, "span", cellText(textOf(view.state, word)), "text");
  return cell;
}

function drawSpaceCell(parent, view, piece, space) {
  const cell = add(parent, "div", "", space.payloads.length ? "cell" : "cell space"), [payload] = space.payloads;
  const isGiven = payload && isGivenBack(view.state, payload);
  const label = payload ? isGiven ? "given back" : "payload" : {gap: "no block", used: "no payload"}[piece.kind];
  const ids = space.payloads.length > 1 ? `${space.payloads.length} ids` : payload && `id ${payload.id}`;
  add(cell, "span", label || "\u00a0", "label");
  add(cell, "span", payload ? `${ids}\n${payload.size} B` : `${space.size} B`, "text");
  if (view.step.change && !isWord(view.step.change) && overlaps(view.step.change, space)) cell.classList.add("is-written");
  return cell;
}

function drawPiece(view, piece, cells) {
  const element = add(byId("strip"), "div", "", `piece ${piece.kind}`);
  const remark = view.remarks.find(each => each.block === piece.at && (each.isOfBlock || each.rule === "gap"));
  const isAtIssue = isInFaultOp(view.step) && fault.blocks.some(at => at >= 0 && contains(piece, {at, size: 1}));
  if (remark) element.classList.add(remark.grade);
  element.classList.toggle("is-at-issue", isAtIssue || remark?.grade === "wrong");
  element.dataset.at = piece.at;
  const drawn = cells.map(cell =>
    ({...cell, element: cell.kind ? drawWordCell(element, view, cell) : drawSpaceCell(element, view, piece, cell)}));
  if (piece.kind === "outside") element.querySelector(".label").textContent = piece.at < 0 ? "before the heap" : "past the break";
  if (piece.kind !== "space" && (format.known || piece.kind === "used")) add(element, "span", `${piece.at}`, "offset");
  return {at: piece.at, size: piece.size, element, cells: drawn};
}

function drawFold(pieces, where) {
  const element = add(byId("strip"), "div", "", "piece folded"), last = pieces[pieces.length - 1];
  const howMany = (...kinds) => pieces.filter(piece => kinds.includes(piece.kind)).length;
  const parts = !format.known ? [plural(howMany("used"), "payload"), plural(howMany("own"), "word")]
              : howMany("used", "free") ? [plural(howMany("used", "free"), "block"), `(${howMany("free")} free)`]
                                        : [plural(last.at + last.size - pieces[0].at, "byte")];
  const button = add(element, "button", [...parts, where].join("\n"), "fold");
  button.title = "Show these";
  button.dataset.key = `fold ${where}`;
  button.onclick = () => unfold(where === "before" ? last.at : pieces[0].at);
  return {at: pieces[0].at, size: last.at + last.size - pieces[0].at, element, cells: [], isFold: true};
}

// Returns what was drawn, in address order: the range of each piece or fold, its element and its cells.
function drawStrip(view) {
  const pieces = piecesOf(view), drawn = [];
  const chosen = choosePieces(view, pieces, view.showsAll ? ALL_WIDTH : Math.max(byId("heap").clientWidth, 900));
  byId("strip").replaceChildren();
  for (let first = 0, end = 1; first < pieces.length; first = end++) {
    while (!chosen.has(first) && end < pieces.length && !chosen.has(end)) end++;
    const where = !first ? "before" : end === pieces.length ? "after" : "between";
    const isSmall = end === first + 1 && !pieces[first].block;
    drawn.push(chosen.has(first) || isSmall ? drawPiece(view, pieces[first], chosen.get(first) || cellsOf(view, pieces[first]))
                                            : drawFold(pieces.slice(first, end), where));
  }
  if (!pieces.length) add(byId("strip"), "p", "The heap is empty.", "soft");
  return drawn;
}

