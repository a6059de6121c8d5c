// ---- Pieces: the heap in address order, cut into blocks and other pieces that are made of cells.
//
// A view is what one step shows: the step, its state, its remarks, and the word that is selected.

const OP_WORDS = 8; // of the latest that an op has written, which keep their cells
const OWN_WORDS = 4; // the most that are drawn of the allocator's own, unless they are in use

const isWord = place => place.at !== undefined && place.size <= 8;
const readsOf = step => step.details.filter(detail => detail.kind === "read");
const isInFaultOp = step =>
  Boolean(fault) && step.index >= faultStep.index && step.state.op === faultStep.state.op;

// For a run's last access: its word, the word that has its address, and any that the line read with
// no value.
function wordsAtIssue(step) {
  if (step.kind !== "attempt") return [];
  const lacking = readsOf(step).filter(read => contentOf(read, step.state.time).lack);
  return [step.source, step, ...lacking].filter(place => place?.at !== undefined);
}

// The step's own write or attempt, and its reads from the last to the first.
const accessesOf = step => [step.change ?? [], wordsAtIssue(step), readsOf(step).reverse()].flat();

// What the step and the user are looking at. The next step's word is there to show its old value.
const wordsInUse = ({step, selected}) =>
  [...accessesOf(step), steps[step.index + 1]?.change, selected].filter(Boolean);

// The headers of blocks that are gone, to which a list still leads.
const oldHeadersOf = state =>
  listsOf(state)
    .lists.flatMap(list => list.nodes.filter(node => node.flaw && node.at !== undefined))
    .map(node => headerOf(node.at))
    .filter(header => wordAt(state, header).isLeftOver);

// The words that get a cell wherever they lie: those two kinds, and the op's latest writes.
function looseWordsOf(view) {
  const {state} = view,
    written = state.op.changes.filter(change => change.time <= state.time);
  const latest = written.slice(-OP_WORDS).reverse();
  return [...wordsInUse(view), ...oldHeadersOf(state), ...latest].filter(
    place => isWord(place) && place.kind !== "user data" && !globalAt(place.at)
  );
}

// The words that still hold what the allocator wrote, in address order.
const keptWordsOf = remembered(state =>
  [...writtenWords.values()]
    .filter(word => {
      const change = latestChange(word, state.time);
      return (
        change &&
        change.kind === "value" &&
        change.at === word.at &&
        change.size === word.size &&
        !globalAt(word.at)
      );
    })
    .sort((a, b) => a.at - b.at)
);

// The place in the heap that a word leads to if it is a pointer, null for NULL, or else undefined.
function pointerIn(state, word) {
  const {value} = contentOf(word, state.time);
  if (word.size !== data.pointer_size || value === undefined) return undefined;
  if (value === 0n) return null;
  return offsetOf(value) >= 0 && offsetOf(value) < state.size ? offsetOf(value) : undefined;
}

function withoutOverlaps(places) {
  const kept = [];
  for (const place of places) if (!kept.some(other => overlaps(other, place))) kept.push(place);
  return kept.sort((a, b) => a.at - b.at);
}

function piecesOfBlocks(state) {
  const blocks = blocksOf(state),
    end = Math.min(endOf(state), state.size);
  const pieces = blocks.map(block => ({
    ...block,
    block,
    kind: block.isGap ? "gap" : usedText(block.isUsed)
  }));
  if (format.first && state.size)
    pieces.unshift({at: 0, size: Math.min(format.first, state.size), kind: "own"});
  if (end < state.size) pieces.push({at: end, size: state.size - end, kind: "own"});
  return pieces;
}

// With no format, each payload and each word is a piece, and so is the space between two.
function piecesOfWords(state, looseWords) {
  const inHeap = place =>
    place.at >= 0 && place.at < state.size && !rangeAround(state.payloads, place.at);
  const loose = withoutOverlaps(looseWords);
  const words = [
    ...loose,
    ...keptWordsOf(state).filter(word => !loose.some(other => overlaps(other, word)))
  ];
  const found = [
    ...state.payloads.map(payload => ({...payload, kind: "used"})),
    ...words.filter(inHeap).map(({at, size}) => ({at, size, kind: "own"}))
  ];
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
  return [...pieces, ...outside.map(({at, size}) => ({at, size, kind: "outside"}))].sort(
    (a, b) => a.at - b.at
  );
}

// The allocator's own bytes show all that it has written there, unless that is a lot.
function wordsOfPiece(view, piece) {
  const {state} = view,
    isInside = word => word.at >= piece.at && word.at < piece.at + piece.size;
  const isOwn = piece.kind === "own" || (piece.block && isOwnBlock(state, piece.block));
  const own = isOwn ? keptWordsOf(state).filter(isInside) : [];
  const pointers =
    piece.isFree && !format.links.length
      ? keptWordsOf(state).filter(word => isInside(word) && pointerIn(state, word) !== undefined)
      : [];
  const others = [
    ...view.looseWords.filter(isInside),
    ...pointers.slice(0, 2),
    ...(own.length <= OWN_WORDS || view.showsAll ? own : [])
  ];
  const roles = piece.block
    ? wordsOfBlockIn(state, piece.block)
    : wordsOutsideBlocks(state).filter(isInside);
  return withoutOverlaps([...roles, ...others.map(place => wordAt(state, place))]);
}

// A cell may have only a part of a payload, if words are drawn in the rest.
function payloadCell(state, payload, space) {
  const at = Math.max(space.at, payload.at);
  const size = Math.min(space.at + space.size, payload.at + payload.size) - at;
  const givenFor = state.op.size ? "being resized" : "being freed";
  const label = isGivenBack(state, payload) ? givenFor : "payload";
  const part = size < payload.size ? `${size} of\n` : "";
  return {at, size, label, text: `id ${payload.id}\n${part}${payload.size} B`, isPayload: true};
}

// A few bytes of padding in a block get no cell.
function emptyCells(piece, space) {
  if (space.size < (piece.kind === "own" ? 1 : Math.min(8, piece.size))) return [];
  const label = piece.payloads?.length ? "" : {gap: "no block", used: "no payload"}[piece.kind];
  return [{...space, label: label ?? "", text: `${space.size} B`}];
}

// For bytes with no words to show: any payload in them, and the space on each side of it.
function spaceCells(state, piece, space) {
  const own = piece.payloads || state.payloads.filter(payload => payload.at === piece.at);
  const payloads = own.filter(payload => space.size > 0 && overlaps(payload, space));
  if (!payloads.length) return emptyCells(piece, space);
  if (payloads.length > 1) return [{...space, label: "payloads", text: `${payloads.length} ids`}];
  const cell = payloadCell(state, payloads[0], space),
    end = cell.at + cell.size;
  return [
    ...emptyCells(piece, {at: space.at, size: cell.at - space.at}),
    cell,
    ...emptyCells(piece, {at: end, size: space.at + space.size - end})
  ];
}

// A value is broken into short lines, so that a cell is narrow.
function cellText(text) {
  if (text.includes(", ")) return text.replaceAll(", ", "\n");
  return text.startsWith("0x")
    ? text.replace(/(.+)(.{8})$/, "$1\n$2")
    : text.replace(/(?<!size) /, "\n");
}

// The bytes between two places. They are cut where a long write ends, so that only it stands out.
function cellsBetween({state, step: {change}}, piece, start, end) {
  const cuts = change && !isWord(change) ? [change.at, change.at + change.size] : [];
  const edges = [start, ...cuts.filter(at => at > start && at < end), end];
  return edges
    .slice(1)
    .flatMap((edge, i) => spaceCells(state, piece, {at: edges[i], size: edge - edges[i]}));
}

// The words, and the spaces between them. Each cell has a label and a text.
function cellsOf(view, piece) {
  const {state} = view,
    cells = [];
  let end = piece.at;
  for (const word of wordsOfPiece(view, piece)) {
    cells.push(...cellsBetween(view, piece, end, word.at), {
      ...word,
      text: cellText(textOf(state, word))
    });
    end = word.at + word.size;
  }
  return [...cells, ...cellsBetween(view, piece, end, piece.at + piece.size)];
}
