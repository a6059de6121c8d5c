// ---- The strip: draws the chosen pieces, and a fold for each stretch of the others.

const STRIP_WIDTH_MIN = 900; // in pixels; a narrower window scrolls
const STRIP_WIDTH_MAX = 100000; // with "more blocks"

// A button that selects a word. Its key lets it keep the focus when it is drawn again.
function addWord(parent, view, word, key, className) {
  const {step, state} = view,
    button = add(parent, "button", "", `word ${className}`);
  const isHere = place => place && overlaps(place, word);
  const remark = view.remarks.find(each => isHere(each) && !each.isOfBlock);
  const isAtIssue =
    wordsAtIssue(step).some(isHere) ||
    (isInFaultOp(step) && fault.words.some(at => isHere({at, size: 1})));
  button.classList.toggle("is-written", Boolean(isHere(step.change)));
  button.classList.toggle("is-read", readsOf(step).some(isHere));
  button.classList.toggle("is-selected", Boolean(isHere(view.selected)));
  if (isAtIssue || remark) button.classList.add(isAtIssue ? "wrong" : remark.grade);
  Object.assign(button.dataset, {key: `${key} ${word.at}`, at: word.at, size: word.size});
  button.setAttribute("aria-label", (button.title = `${word.name}: ${textOf(state, word)}`));
  button.onclick = () => select(word);
  return button;
}

function drawCell(parent, view, cell) {
  const {change} = view.step;
  const element = cell.kind
    ? addWord(parent, view, cell, "cell", cell.isLeftOver ? "cell is-left-over" : "cell")
    : add(parent, "div", "", cell.isPayload ? "cell" : "cell space");
  add(element, "span", cell.label || "\u00a0", "label");
  add(element, "span", cell.text, "text");
  if (change && overlaps(change, cell)) element.classList.add("is-written");
  return element;
}

function drawPiece(view, piece, cells) {
  const element = add(byId("strip"), "div", "", `piece ${piece.kind}`);
  const remark = view.remarks.find(
    each => each.block === piece.at && (each.isOfBlock || each.rule === "gap")
  );
  const isAtIssue =
    isInFaultOp(view.step) && fault.blocks.some(at => at >= 0 && contains(piece, {at, size: 1}));
  if (remark) element.classList.add(remark.grade);
  element.classList.toggle("is-at-issue", isAtIssue || remark?.grade === "wrong");
  element.dataset.at = piece.at;
  const drawn = cells.map(cell => ({...cell, element: drawCell(element, view, cell)}));
  if (piece.kind === "outside")
    element.querySelector(".label").textContent =
      piece.at < 0 ? "before the heap" : "past the break";
  if (piece.kind !== "space" && (format.known || piece.kind === "used"))
    add(element, "span", `${piece.at}`, "offset");
  return {at: piece.at, size: piece.size, element, cells: drawn};
}

function drawFold(pieces, where) {
  const element = add(byId("strip"), "div", "", "piece folded"),
    last = pieces[pieces.length - 1];
  const howMany = (...kinds) => pieces.filter(piece => kinds.includes(piece.kind)).length;
  const parts = !format.known
    ? [plural(howMany("used"), "payload"), plural(howMany("own"), "word")]
    : howMany("used", "free")
      ? [plural(howMany("used", "free"), "block"), `(${howMany("free")} free)`]
      : [plural(last.at + last.size - pieces[0].at, "byte")];
  const button = add(element, "button", [...parts, where].join("\n"), "fold");
  button.title = "Show these";
  button.dataset.key = `fold ${where}`;
  button.onclick = () => unfold(where === "before" ? last.at : pieces[0].at);
  return {
    at: pieces[0].at,
    size: last.at + last.size - pieces[0].at,
    element,
    cells: [],
    isFold: true
  };
}

// Returns what was drawn, in address order: the range of each piece or fold, its element and its
// cells.
function drawStrip(view) {
  const pieces = piecesOf(view),
    drawn = [];
  const chosen = choosePieces(
    view,
    pieces,
    view.showsAll ? STRIP_WIDTH_MAX : Math.max(byId("heap").clientWidth - 20, STRIP_WIDTH_MIN)
  );
  byId("strip").replaceChildren();
  for (let first = 0, end = 1; first < pieces.length; first = end++) {
    while (!chosen.has(first) && end < pieces.length && !chosen.has(end)) end++;
    const where = !first ? "before" : end === pieces.length ? "after" : "between";
    const isSmall = end === first + 1 && pieces[first].kind === "space";
    drawn.push(
      chosen.has(first) || isSmall
        ? drawPiece(view, pieces[first], chosen.get(first) || cellsOf(view, pieces[first]))
        : drawFold(pieces.slice(first, end), where)
    );
  }
  if (!pieces.length) add(byId("strip"), "p", "The heap is empty.", "soft");
  return drawn;
}
