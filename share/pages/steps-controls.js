// ---- The controls. They change only `shown`, and then every view is drawn again.

const shown = {index: 0, selected: null, centre: undefined};

function viewOf({index, selected, centre}) {
  const step = steps[index];
  const view = {
    step,
    state: step.state,
    remarks: remarksAt(step),
    selected,
    centre,
    showsAll: byId("shows-all").checked
  };
  return {...view, looseWords: looseWordsOf(view)};
}

// The strip is scrolled to the first of some places that it has.
function showHeap(view, places) {
  const drawn = drawStrip(view);
  drawArrows(view, drawn);
  const at = places.filter(isInStrip).find(place => rangeAround(drawn, place)),
    piece = rangeAround(drawn, at);
  if (piece) scrollWithin(byId("heap"), (lastFrom(piece.cells, at) || piece).element);
}

// If what had the focus is gone, its panel gets it, so that Tab goes on from there.
function keepingFocus(draw) {
  const {key} = document.activeElement.dataset,
    panel = document.activeElement.closest("section");
  draw();
  if (!key) return;
  const same = [...panel.querySelectorAll("[data-key]")].find(
    element => element.dataset.key === key
  );
  panel.tabIndex = -1;
  (same || panel).focus({preventScroll: true});
}

function show(scrollTo) {
  const view = viewOf(shown),
    {op} = view.state;
  keepingFocus(() => {
    showHeap(view, [scrollTo, ...stepPlacesOf({...view, selected: null}), ...opPlacesOf(view)]);
    for (const panel of [
      showStep,
      showRemarks,
      showSource,
      showCalls,
      showLists,
      showGlobals,
      showWrites
    ])
      panel(view);
  });
  byId("slider").value = shown.index;
  byId("ops").value = op.firstStep;
}

function goTo(index) {
  Object.assign(shown, {index: clamp(index, 0, steps.length - 1), centre: undefined});
  show();
}

function select({at, size}) {
  shown.selected = {at, size};
  show(at);
}

function unfold(at) {
  byId("shows-all").checked = true;
  shown.centre = at;
  show(at);
}

// ---- Moving

// Each goes to the nearest step that passes its test.
const MOVES = [
  {name: "step", keys: ["ArrowLeft", "ArrowRight"], what: "step", test: () => true},
  {
    name: "over",
    keys: ["N", "n"],
    what: "step, over any call",
    test: (step, from) => step.stack.length <= Math.max(1, from.stack.length)
  },
  {
    name: "write",
    keys: ["W", "w"],
    what: "write",
    test: step => ["write", "copy"].includes(step.kind)
  },
  {name: "call", keys: ["C", "c"], what: "call", test: step => step.kind === "call"},
  {name: "op", keys: ["O", "o"], what: "op", test: step => step.kind === "op"}
];

function move({test}, direction) {
  let index = shown.index + direction;
  while (steps[index] && !test(steps[index], steps[shown.index])) index += direction;
  goTo(index);
}

function addMoveButtons(each) {
  const group = add(byId("moves"), "span");
  const back = add(group, "button", "\u25c2"),
    next = add(group, "button", `${each.name} \u25b8 `);
  if (each.keys[1].length === 1) add(next, "kbd", each.keys[1]);
  for (const [button, id, word, direction] of [
    [back, "back", "previous", -1],
    [next, "next", "next", 1]
  ]) {
    Object.assign(button, {
      id: `${each.name}-${id}`,
      title: `the ${word} ${each.what}`,
      onclick: () => move(each, direction)
    });
    button.setAttribute("aria-label", button.title);
  }
}

// The arrows in the menu of ops are its own.
function onKey(event) {
  const each = MOVES.find(({keys}) => keys.includes(event.key));
  if (
    event.ctrlKey ||
    event.metaKey ||
    event.altKey ||
    (event.target === byId("ops") && event.key.length > 1)
  )
    return;
  if (each) move(each, 2 * each.keys.indexOf(event.key) - 1);
  else if (event.key === "f" && fault) goTo(faultStep.index);
  else return;
  event.preventDefault();
}

function setUpControls() {
  MOVES.forEach(addMoveButtons);
  for (const op of ops.filter(each => each.firstStep !== undefined))
    add(byId("ops"), "option", op.text).value = op.firstStep;
  Object.assign(byId("to-fault"), {hidden: !fault, onclick: () => goTo(faultStep.index)});
  byId("slider").max = steps.length - 1;
  byId("slider").oninput = byId("ops").onchange = event => goTo(Number(event.target.value));
  byId("shows-all").onchange = window.onresize = () => show();
  document.onkeydown = onKey;
}

function showHeader() {
  document.title = byId("title").textContent = `${fileName(data.file)}, step by step`;
  byId("title").title = data.file;
  byId("origin").textContent = data.origin;
  byId("format").textContent = format.text;
  byId("report").hidden = !fault;
  if (!fault) return;
  byId("summary").textContent = fault.summary;
  if (fault.ending !== fault.summary) add(byId("report"), "p", fault.ending, "soft");
  const hints = fault.hints.length ? fault.hints : fault.cause.split("\n  hint: ").slice(1);
  for (const hint of hints) add(byId("report"), "p", `Hint: ${hint}`);
}

// The page opens with the writes to the word that the fault is about.
function firstSelected() {
  const [at] = fault.words;
  const word =
    (at !== -1 && roleOf(faultStep.state, {at, size: 1})) || accessesOf(faultStep).find(isWord);
  return word && {at: word.at, size: word.size};
}

setUpControls();
showHeader();
shown.selected = fault && firstSelected();
goTo(fault ? faultStep.index : 0);
